/**
 * GNUnet's fragments, each after a header of size u16 and type u16.
 *
 *   18 fragment  id u32, the whole message's size u16, offset u16, data
 *   19 ack       id u32, bitmap u64, in which a set bit stands for a fragment that is missing
 *
 * Ids count up from 0, so that a receiver can tell a repeat however late it comes.
 */
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { frame, unframe } from "../wire.ts";

/** Every QUIC path carries a datagram of this size. */
export const MTU = 1024;
export const FRAGMENT_DATA = MTU - 12;
const MAX_FRAGMENTS = 64;
/** A sender starts no message this many ids after one that is unfinished. A receiver remembers as far back. */
export const ID_WINDOW = 256;
/** How long a receiver waits for the rest of a message before it says what is missing. */
export const ACK_DELAY = 10;

const TYPES = { fragment: 18, ack: 19 };

export type Packet =
  | { kind: "fragment"; id: number; size: number; index: number; data: Bytes }
  | { kind: "ack"; id: number; missing: bigint };

export function fragmentCount(size: number): number {
  return Math.ceil(size / FRAGMENT_DATA);
}

export function allFragments(size: number): bigint {
  return (1n << BigInt(fragmentCount(size))) - 1n;
}

export function encodePacket(packet: Packet): Bytes {
  const body = new Writer().u32(packet.id);
  if (packet.kind === "ack") return frame(TYPES.ack, body.u64(packet.missing));
  body.u16(packet.size).u16(packet.index * FRAGMENT_DATA);
  return frame(TYPES.fragment, body.bytes(packet.data));
}

export function decodePacket(bytes: Bytes): Packet {
  const reader = new Reader(bytes, "fragment");
  const [type, id] = [unframe(reader), reader.u32()];
  if (type === TYPES.ack) return { kind: "ack", id, missing: reader.u64() };
  if (type !== TYPES.fragment) throw reader.error("its type is unknown");

  const [size, offset, data] = [reader.u16(), reader.u16(), reader.rest()];
  const index = offset / FRAGMENT_DATA;
  if (fragmentCount(size) > MAX_FRAGMENTS) throw reader.error("its message is too long");
  if (!Number.isInteger(index) || offset >= size || data.length !== Math.min(FRAGMENT_DATA, size - offset))
    throw reader.error("it does not fit its message");
  return { kind: "fragment", id, size, index, data };
}
