import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";

/** In bytes of UTF-8. */
export const LIMITS = { message: 1372, request: 921, name: 128, statusMessage: 1007, fileName: 255 };

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const graphemes = new Intl.Segmenter();

/** Tox clients do not check their text, so what is not UTF-8 becomes U+FFFD. */
export function decodeText(bytes: Bytes): string {
  return decoder.decode(bytes);
}

export function encodeWithin(text: string, most: number, what: string): Bytes {
  const bytes = utf8(text);
  if (bytes.length > most) throw new VeldtError({ code: "tox-too-long", what, most });
  return bytes;
}

/** The longest start of `text` that fits and ends between characters, if possible as a reader counts them. */
export function truncate(text: string, most: number): string {
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(most));
  if (read === text.length) return text;
  return text.slice(0, graphemes.segment(text.slice(0, read + 2)).containing(read)?.index || read);
}

/** Parts that each fit and that join to `text` again. They end after a space, where one is near. */
export function splitText(text: string, most = LIMITS.message): string[] {
  const parts: string[] = [];
  for (let rest = text; rest.length > 0;) {
    const fitting = truncate(rest, most);
    const word = Math.max(fitting.lastIndexOf(" "), fitting.lastIndexOf("\n")) + 1;
    const length = fitting.length < rest.length && word > fitting.length * 0.8 ? word : fitting.length;
    parts.push(rest.slice(0, length));
    rest = rest.slice(length);
  }
  return parts;
}
