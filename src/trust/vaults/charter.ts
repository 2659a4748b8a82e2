/** The terms on which a vault is made. Every statement in its ceremony is signed together with their hash. */
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { DAY, SECOND } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { malformed } from "../../errors/error.ts";

/** A set of members fits a u16. */
export const MAX_MEMBERS = 16;
export const NONCE_SIZE = 16;
const VERSION = 1;
const KEY_SIZE = 32;
/** Tox's limit on a person's. */
const MAX_NAME_BYTES = 128;
const MIN_DURATION = 10 * SECOND;
const MAX_DURATION = 30 * DAY;
const LAST_DATE = 8.64e15;

export interface Person {
  /** Their Tox key, in upper-case hexadecimal. */
  key: string;
  /** In a charter, this is the proposer's word. */
  name: string;
}

export interface Charter {
  nonce: Bytes;
  name: string;
  threshold: number;
  /** In milliseconds since 1970, as is the deadline. */
  start: number;
  deadline: number;
  /** In the order of their keys. A member's place in this list is their `seat`. */
  members: Person[];
}

/** Version u8, nonce (16), threshold u8, start u64, deadline u64, name, and each member's key (32) and name. */
export function encodeCharter(charter: Charter): Bytes {
  check(charter);
  const { nonce, threshold, start, deadline, name, members } = charter;
  const writer = new Writer().u8(VERSION).bytes(nonce).u8(threshold).u64(start).u64(deadline).cString(name);
  for (const member of members) writer.bytes(hexToBytes(member.key)).cString(member.name);
  return writer.finish();
}

export function decodeCharter(bytes: Bytes): Charter {
  const reader = new Reader(bytes, "vault");
  if (reader.u8() !== VERSION) throw reader.error("it needs a newer version of Veldt");
  const [nonce, threshold] = [reader.bytes(NONCE_SIZE), reader.u8()];
  const [start, deadline, name] = [reader.size(LAST_DATE), reader.size(LAST_DATE), reader.cString()];
  const members = reader.list(MAX_MEMBERS, () => ({
    key: bytesToHex(reader.bytes(KEY_SIZE)).toUpperCase(),
    name: reader.cString(),
  }));
  return check({ nonce, name, threshold, start, deadline, members });
}

/** Also the id of the vault that comes of it. */
export function charterId(bytes: Bytes): string {
  return `vault-${toBase32(sha256(bytes).subarray(0, 20))}`;
}

/** A set of members is a `roster`, with one bit for each seat. */
export function seatsOf(roster: number): number[] {
  return Array.from({ length: MAX_MEMBERS }, (_, seat) => seat).filter((seat) => roster & (1 << seat));
}

export function rosterOf(seats: Iterable<number>): number {
  return [...seats].reduce((roster, seat) => roster | (1 << seat), 0);
}

function check(charter: Charter): Charter {
  const { name, threshold, start, deadline, members } = charter;
  const fits = (text: string) => utf8(text).length <= MAX_NAME_BYTES && !text.includes("\0");
  const rules: [boolean, string][] = [
    [name.trim() !== "", "it has no name"],
    [fits(name) && members.every((member) => fits(member.name)), "a name in it is too long"],
    [members.length >= 2 && members.length <= MAX_MEMBERS, `it must have from 2 to ${MAX_MEMBERS} members`],
    [members.every(({ key }, seat) => key > (members[seat - 1]?.key ?? "")), "it lists a member twice"],
    [
      Number.isInteger(threshold) && threshold >= 2 && threshold <= members.length,
      `from 2 to ${members.length} of its members must be needed to open a file`,
    ],
    [
      deadline - start >= MIN_DURATION && deadline - start <= MAX_DURATION,
      "its deadline must be from 10 seconds to 30 days after its start",
    ],
  ];
  for (const [holds, flaw] of rules) if (!holds) throw malformed("vault", flaw);
  return charter;
}
