/**
 * The `.tox` file that other clients keep: 0 u32, magic u32, then sections of length u32, type u16, mark u16.
 * Those fields are little-endian. The fields inside a friend's record are not.
 */
import { concat, equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, portableCurve } from "../crypto.ts";
import { NOSPAM_SIZE, toHex } from "../id.ts";
import { decodeText, LIMITS, truncate } from "../messenger/text.ts";
import { PRESENCES, type Card } from "../messenger/views.ts";

export const BLANK_CARD: Card = { name: "", statusMessage: "", presence: "available" };

/** Room for the most friends, and for many groups. */
export const MAX_PROFILE_BYTES = 16 * 1024 * 1024;

const HEADER = Uint8Array.of(0, 0, 0, 0, 0x1f, 0x1b, 0xed, 0x15);
const SECTION_MARK = 0x01ce;
const Section = { keys: 1, friends: 3, name: 4, statusMessage: 5, presence: 6, end: 255 };
const FriendState = { none: 0, added: 1, confirmed: 3 };
const REQUEST_FIELD_SIZE = 1024;
export const MAX_FRIENDS = 4096;
const MAX_SECTIONS = 256;

export interface SavedFriend extends Card {
  key: Bytes;
  /** Milliseconds since 1970, or 0. */
  lastSeen: number;
  /** Until they have accepted it. */
  request?: { nospam: Bytes; message: string };
}

export interface Profile extends Card {
  secretKey: Bytes;
  nospam: Bytes;
  friends: SavedFriend[];
  /** Groups, nodes and whatever else another client saved. Veldt does not use them, and writes them back. */
  foreign: { type: number; body: Bytes }[];
}

export function newProfile({ random }: Pick<ToxContext, "random">): Profile {
  return {
    ...BLANK_CARD,
    secretKey: random(KEY_SIZE),
    nospam: random(NOSPAM_SIZE),
    friends: [],
    foreign: [],
  };
}

export function decodeProfile(bytes: Bytes): Profile {
  const reader = new Reader(bytes, "Tox profile");
  if (!equal(bytes.subarray(0, HEADER.length), HEADER)) throw reader.error("it is some other kind of file");
  reader.bytes(HEADER.length);
  const sections = readSections(reader);
  const bodyOf = (type: number) =>
    sections.find((section) => section.type === type)?.body ?? new Uint8Array();

  const keys = new Reader(bodyOf(Section.keys), "Tox profile");
  if (keys.remaining === 0) throw keys.error("it holds no key");
  const [nospam, publicKey, secretKey] = [
    keys.bytes(NOSPAM_SIZE),
    keys.bytes(KEY_SIZE),
    keys.bytes(KEY_SIZE),
  ];
  const own = portableCurve(secretKey);
  if (!equal(own.publicKey, publicKey)) throw keys.error("its key is damaged");

  const records = new Reader(bodyOf(Section.friends), "Tox profile");
  const friends = records
    .list(MAX_FRIENDS, () => readFriend(records))
    .filter((friend) => friend !== undefined);
  return {
    secretKey,
    nospam,
    name: truncate(decodeText(bodyOf(Section.name)), LIMITS.name),
    statusMessage: truncate(decodeText(bodyOf(Section.statusMessage)), LIMITS.statusMessage),
    presence: PRESENCES[bodyOf(Section.presence)[0] ?? 0] ?? "available",
    friends: [...new Map(friends.map((friend) => [toHex(friend.key), friend])).values()],
    foreign: sections.filter(({ type }) => !Object.values(Section).includes(type)),
  };
}

export function encodeProfile(profile: Profile): Bytes {
  const { secretKey, nospam } = profile;
  const sections = [
    { type: Section.keys, body: concat([nospam, portableCurve(secretKey).publicKey, secretKey]) },
    { type: Section.friends, body: concat(profile.friends.map(encodeFriend)) },
    { type: Section.name, body: utf8(profile.name) },
    { type: Section.statusMessage, body: utf8(profile.statusMessage) },
    { type: Section.presence, body: Uint8Array.of(PRESENCES.indexOf(profile.presence)) },
    ...profile.foreign,
    { type: Section.end, body: new Uint8Array() },
  ];
  const headerOf = (type: number, length: number) =>
    new Writer().u16(SECTION_MARK).u16(type).u32(length).finish().reverse();
  return concat([HEADER, ...sections.flatMap(({ type, body }) => [headerOf(type, body.length), body])]);
}

function readSections(reader: Reader): Profile["foreign"] {
  const sections = [];
  // Files from before the end section existed just stop. Later ones have padding after it.
  while (reader.remaining > 0) {
    const header = new Reader(reader.bytes(8).toReversed(), "Tox profile");
    const [mark, type, length] = [header.u16(), header.u16(), header.u32()];
    if (mark !== SECTION_MARK || sections.length === MAX_SECTIONS) throw reader.error("a section is damaged");
    if (type === Section.end) break;
    sections.push({ type, body: reader.bytes(length) });
  }
  return sections;
}

/** State u8, key, request, name, status message, presence u8, padding (3), nospam, last seen u64: 2216 bytes. */
function readFriend(reader: Reader): SavedFriend | undefined {
  const text = (size: number, padding: number) => {
    const field = reader.bytes(size + padding);
    return decodeText(field.subarray(0, Math.min(reader.u16(), size)));
  };
  const [state, key, message] = [reader.u8(), reader.bytes(KEY_SIZE), text(REQUEST_FIELD_SIZE, 1)];
  const [name, statusMessage] = [text(LIMITS.name, 0), text(LIMITS.statusMessage, 1)];
  const presence = PRESENCES[reader.bytes(4)[0] ?? 0] ?? "available";
  const [nospam, lastSeen] = [reader.bytes(NOSPAM_SIZE), Number(BigInt.asUintN(40, reader.u64())) * 1000];
  if (state === FriendState.none) return undefined;
  const request = state < FriendState.confirmed ? { nospam, message } : undefined;
  return { key, name, statusMessage, presence, lastSeen, request };
}

function encodeFriend({ key, name, statusMessage, presence, lastSeen, request }: SavedFriend): Bytes {
  const writer = new Writer().u8(request ? FriendState.added : FriendState.confirmed).bytes(key);
  const text = (value: string, size: number, padding: number) => {
    const bytes = utf8(truncate(value, size));
    writer.bytes(bytes, new Uint8Array(size + padding - bytes.length)).u16(bytes.length);
  };
  text(request?.message ?? "", REQUEST_FIELD_SIZE, 1);
  text(name, LIMITS.name, 0);
  text(statusMessage, LIMITS.statusMessage, 1);
  writer.bytes(
    Uint8Array.of(PRESENCES.indexOf(presence), 0, 0, 0),
    request?.nospam ?? new Uint8Array(NOSPAM_SIZE),
  );
  return writer.u64(Math.floor(lastSeen / 1000)).finish();
}
