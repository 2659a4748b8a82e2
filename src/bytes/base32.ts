import { malformed } from "../errors/error.ts";
import type { Bytes } from "./bytes.ts";

const ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const LOOKALIKES = { O: "0", I: "1", L: "1", U: "V" };

const DIGITS = new Map<string, number>();
for (const [written, meant] of [
  ...Array.from(ALPHABET, (digit) => [digit, digit] as const),
  ...Object.entries(LOOKALIKES),
]) {
  DIGITS.set(written, ALPHABET.indexOf(meant)).set(written.toLowerCase(), ALPHABET.indexOf(meant));
}

/** The number of characters that `length` bytes take. */
export function base32Length(length: number): number {
  return Math.ceil((length * 8) / 5);
}

/** GNUnet's base32: Crockford's alphabet, high bits first, the last character filled with zeros. */
export function toBase32(bytes: Uint8Array): string {
  let text = "";
  let pending = 0;
  let bits = 0;
  for (const byte of bytes) {
    pending = (pending << 8) | byte;
    for (bits += 8; bits >= 5; bits -= 5) text += ALPHABET.charAt((pending >> (bits - 5)) & 31);
  }
  return bits > 0 ? text + ALPHABET.charAt((pending << (5 - bits)) & 31) : text;
}

/** Like GNUnet, ignores case and the last character's filling, so several texts give the same bytes. */
export function fromBase32(text: string, length = Math.floor((text.length * 5) / 8)): Bytes {
  if (text.length !== base32Length(length)) {
    throw malformed("base32 text", `it has ${text.length} characters in place of ${base32Length(length)}`);
  }
  const bytes = new Uint8Array(length);
  let offset = 0;
  let pending = 0;
  let bits = 0;
  for (const character of text) {
    const digit = DIGITS.get(character);
    if (digit === undefined) throw malformed("base32 text", `it contains ${JSON.stringify(character)}`);
    pending = (pending << 5) | digit;
    for (bits += 5; bits >= 8; bits -= 8) bytes[offset++] = pending >> (bits - 8);
  }
  return bytes;
}
