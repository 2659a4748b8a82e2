/** The two ways in which a person names a relay: by its URL, or by a HELLO URL copied from it. */
import { malformed } from "../errors/error.ts";
import { checkHello, formatHelloUrl, parseHelloUrl, type Hello } from "../formats/hello.ts";
import { parseUrl } from "../formats/url.ts";
import { urlsOf } from "./endpoints.ts";

export interface Bootstrap {
  url: URL;
  hello?: Hello;
}

/** The HELLO is not checked: one that has expired still says where its relay's hostlist is. */
export function parseBootstrap(text: string): Bootstrap {
  const pasted = /gnunet:\/\/.*/i.exec(text.replace(/[\s<>"\p{Cf}]/gu, ""))?.[0];
  if (!pasted) return { url: parseRelayUrl(text) };

  const hello = parseHelloUrl(pasted.replace(/(?<![.,;)])[.,;)]+$/, ""));
  const [url] = urlsOf(hello);
  if (!url) throw malformed("HELLO", "it is cut off, or is not a Veldt relay's");
  return { url, hello };
}

/** One spelling for each relay. Throws if it cannot be read, or is a HELLO that is not genuine. */
export function normaliseRelay(text: string): string {
  const { url, hello } = parseBootstrap(text);
  if (hello) checkHello(hello, 0);
  return hello ? formatHelloUrl(hello) : url.href;
}

/** The result ends in `/`, so that paths resolve beneath it. */
export function parseRelayUrl(text: string): URL {
  const typed = text.trim();
  const scheme = /^(localhost|[\d.]+|\[[\da-f:]+\])(:\d+)?(\/|$)/i.test(typed) ? "http" : "https";
  const url = parseUrl(typed.includes("://") ? typed : `${scheme}://${typed}`);
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw malformed("relay address", "it should look like https://relay.example or http://127.0.0.1:7480");
  }
  return new URL(`${url.origin}${url.pathname.replace(/\/(index\.html|hostlist)?$/, "")}/`);
}

/** The relay that the app at `appUrl` uses: the one in its `?relay=`, or else the one that serves it. */
export function relayOfApp(appUrl: string): string {
  return parseUrl(appUrl)?.searchParams.get("relay") || appUrl;
}

/** The address of the app at `base` when it uses `relay`. */
export function appUrlFor(base: URL, relay: URL): string {
  if (relay.href === base.href) return base.href;
  return `${base.href}?relay=${encodeURIComponent(relay.href).replace(/%3A/g, ":").replace(/%2F/g, "/")}`;
}
