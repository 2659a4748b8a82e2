/** Screens are told apart by the fragment, which is also where a link keeps its key: no server sees either. */
import { computed, signal } from "@preact/signals";
import { SCREEN_NAMES, SCREENS, type ScreenName } from "../screens/screens.ts";
import { clearNotice } from "./notice.ts";

export const FRAGMENTS = Object.fromEntries(
  SCREEN_NAMES.map((name) => [name, name === "home" ? "#" : `#/${name}`]),
) as Record<ScreenName, string>;

export interface Place {
  screen: ScreenName | "receive";
  link: string;
}

const address = signal(location.href);

export const place = computed((): Place => {
  const { hash } = new URL(address.value);
  return { screen: screenAt(hash) ?? "receive", link: address.value };
});

/** Undefined for a file's link, and for anything else that no screen claims. */
function screenAt(fragment: string): ScreenName | undefined {
  if (fragment === "" || fragment === "#/") return "home";
  return SCREEN_NAMES.find((name) => SCREENS[name].opens?.(fragment) ?? FRAGMENTS[name] === fragment);
}

function arrive(): void {
  clearNotice();
  address.value = location.href;
}

/** Returns the function that stops following. */
export function followAddress(): () => void {
  addEventListener("hashchange", arrive);
  arrive();
  return () => removeEventListener("hashchange", arrive);
}

/** Takes effect at once, unlike an assignment to `location`, so a notice shown next belongs to the new screen. */
export function goHome(how: "pushState" | "replaceState"): void {
  if (place.value.screen !== "home") history[how](null, "", location.pathname + location.search);
  arrive();
}

/** The fragment that opens a link here, wherever it was made. A bare URI is its own fragment. */
export function fragmentOf(link: string): string {
  return `#${link.slice(link.indexOf("#") + 1)}`;
}
