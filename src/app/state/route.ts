/** Screens are told apart by the fragment, which is also where a link keeps its key: no server sees either. */
import { computed, signal } from "@preact/signals";
import { clearNotice } from "./notice.ts";

export const FRAGMENTS = { home: "#", library: "#/library", network: "#/network" } as const;

export type Place = { screen: keyof typeof FRAGMENTS } | { screen: "receive"; link: string };

const address = signal(location.href);

export const place = computed((): Place => {
  switch (new URL(address.value).hash) {
    case "":
    case "#/":
      return { screen: "home" };
    case FRAGMENTS.library:
      return { screen: "library" };
    case FRAGMENTS.network:
      return { screen: "network" };
    default:
      return { screen: "receive", link: address.value };
  }
});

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
