/** A Tox ID, in hexadecimal: long-term key (32), nospam (4), checksum (2). */
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { concat, equal, type Bytes } from "../bytes/bytes.ts";
import { malformed } from "../errors/error.ts";
import { KEY_SIZE } from "./crypto.ts";

export const NOSPAM_SIZE = 4;
const BODY_SIZE = KEY_SIZE + NOSPAM_SIZE;
const ID_DIGITS = 2 * (BODY_SIZE + 2);

export interface ToxId {
  key: Bytes;
  /** A friend request must repeat it, so changing it ends unwanted requests and keeps all friends. */
  nospam: Bytes;
}

export function toHex(bytes: Uint8Array): string {
  return bytesToHex(bytes).toUpperCase();
}

export function formatToxId({ key, nospam }: ToxId): string {
  const body = concat([key, nospam]);
  return toHex(concat([body, checksum(body)]));
}

/** Takes either case, `tox:` or an invite link's address before it, and the spaces and invisible marks that copying brings along. */
export function parseToxId(text: string): ToxId {
  const digits = text.replace(/[\s\p{Cf}]/gu, "").replace(/^(tox:(\/\/)?|.*#\/friends\/add\/)/i, "");
  if (digits.length === 2 * KEY_SIZE)
    throw malformed("Tox ID", `it is only a public key, and a whole ID has ${ID_DIGITS} characters`);
  const bytes = parseHex(digits, ID_DIGITS, "Tox ID");
  if (!equal(checksum(bytes.subarray(0, BODY_SIZE)), bytes.subarray(BODY_SIZE)))
    throw malformed("Tox ID", "its checksum does not match, so a character is mistyped. Copy it again");
  return { key: bytes.slice(0, KEY_SIZE), nospam: bytes.slice(KEY_SIZE, BODY_SIZE) };
}

export function parseKey(text: string): Bytes {
  return parseHex(text, 2 * KEY_SIZE, "Tox key");
}

function parseHex(digits: string, length: number, what: string): Bytes {
  const stray = /[^0-9a-f]/iu.exec(digits);
  if (stray) throw malformed(what, `it holds "${stray[0]}", and may hold only 0 to 9 and A to F`);
  if (digits.length !== length) throw malformed(what, `it has ${digits.length} characters, not ${length}`);
  return hexToBytes(digits);
}

function checksum(body: Bytes): Bytes {
  const xorAt = (parity: number) =>
    body.reduce((sum, byte, index) => (index % 2 === parity ? sum ^ byte : sum), 0);
  return Uint8Array.of(xorAt(0), xorAt(1));
}
