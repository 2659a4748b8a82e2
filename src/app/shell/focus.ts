/** Keeps the place of someone who uses a keyboard or a screen reader. Each function returns its own undoing. */
import { place } from "../state/route.ts";

/** Starts each screen after the first from its top, as a page load would. */
export function focusNewScreens(main: HTMLElement): () => void {
  let shown = place.peek();
  return place.subscribe((next) => {
    if (next === shown) return;
    shown = next;
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  });
}

/** Buttons come and go as transfers advance. When the focused one goes, its card takes the focus, or else `main`. */
export function rescueLostFocus(main: HTMLElement): () => void {
  let last: { control: Element; card: HTMLElement | null } | undefined;

  const remember = ({ target }: FocusEvent) => {
    if (target instanceof Element) last = { control: target, card: target.closest("[tabindex='-1']") };
  };
  const observer = new MutationObserver(() => {
    if (!last || last.control.isConnected || document.activeElement !== document.body) return;
    (last.card?.isConnected ? last.card : main).focus({ preventScroll: true });
  });

  main.addEventListener("focusin", remember);
  observer.observe(main, { childList: true, subtree: true });
  return () => {
    main.removeEventListener("focusin", remember);
    observer.disconnect();
  };
}
