/** Screens are told apart by the fragment, which is also where a link keeps its key: no server sees either. */
import { computed, signal } from "@preact/signals";
import { clearNotice } from "./notice.ts";

export const FRAGMENTS = {
  home: "#",
  search: "#/search",
  publish: "#/publish",
  library: "#/library",
  network: "#/network",
  settings: "#/settings",
} as const;

export type Place = { screen: keyof typeof FRAGMENTS } | { screen: "receive" | "channel"; link: string };

const address = signal(location.href);

export const place = computed((): Place => {
  const { hash } = new URL(address.value);
  if (hash === "" || hash === "#/") return { screen: "home" };
  const screen = (Object.keys(FRAGMENTS) as (keyof typeof FRAGMENTS)[]).find(
    (name) => FRAGMENTS[name] === hash,
  );
  return screen ? { screen } : { screen: isChannelLink(hash) ? "channel" : "receive", link: address.value };
});

export function isChannelLink(text: string): boolean {
  return text.includes("gnunet://fs/sks/");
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
