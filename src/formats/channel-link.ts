/** A channel's link is the app's address, `#`, and the SKS URI of its first entry, with the identifier escaped. */
import type { Bytes } from "../bytes/bytes.ts";
import { unpunctuated, unwrapped } from "./pasted.ts";
import { formatUri, parseUri } from "./uri.ts";

const SCHEME = "gnunet://fs/sks/";

export interface ChannelTarget {
  namespace: Bytes;
  identifier: string;
  /** Missing for a bare URI. */
  appUrl?: string;
}

export function formatChannelUri({ namespace, identifier }: ChannelTarget): string {
  return formatUri({ kind: "sks", namespace, identifier });
}

export function formatChannelLink(appUrl: string, { namespace, identifier }: ChannelTarget): string {
  const escaped = encodeURIComponent(identifier).replace(
    /[.!)']$/,
    (mark) => `%${mark.charCodeAt(0).toString(16)}`,
  );
  return `${appUrl}#${formatChannelUri({ namespace, identifier: escaped })}`;
}

/** Undefined if the text is something else. A link is read as people paste it, and a bare URI exactly. */
export function parseChannel(pasted: string): ChannelTarget | undefined {
  if (pasted.trimStart().startsWith(SCHEME)) return read(pasted.trim());
  const text = unpunctuated(unwrapped(pasted));
  const start = text.indexOf(SCHEME);
  if (start < 0) return undefined;
  const [page = "", between] = text.slice(0, start).split("#").slice(-2);
  const appUrl = between === "" ? /https?:\/\/.*/.exec(page)?.[0] : undefined;
  return { ...read(text.slice(start).replace(/(%[0-9a-f]{2})+/gi, unescape)), appUrl };
}

function unescape(escapes: string): string {
  return new TextDecoder().decode(Uint8Array.from(escapes.split("%").slice(1), (hex) => parseInt(hex, 16)));
}

function read(text: string): ChannelTarget {
  const { namespace, identifier } = parseUri(text) as ChannelTarget;
  return { namespace, identifier };
}
