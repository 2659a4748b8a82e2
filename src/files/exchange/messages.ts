/**
 * The block exchange: one stream for each file and source.
 *
 * Goals: keep a long, fast link full; let a downloader use many sources, and sources that are still receiving the
 * file themselves; tell a source nothing that decrypts a block; work the same through a relay.
 * Non-goals: anonymity, and rewards for serving.
 *
 *   downloader                      source
 *   OPEN topic, [peer]        →
 *                             ←     OFFER      at once, and again whenever it has more
 *   WANT queries              →                any number may be in flight
 *                             ←     BLOCKS     one for each WANT, in order
 *
 * An OPEN that names a peer asks a relay to forward the exchange to that peer.
 */
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { BLOCK_SIZE, HASH_SIZE } from "../../formats/chk.ts";
import { MAX_UBLOCK_SIZE } from "../../formats/ublock.ts";
import type { Protocol } from "../../net/channel.ts";

export const MAX_BATCH_BLOCKS = 16;
/** Requests in flight to one source: enough to fill 100 Mbit/s at a 600 ms round trip. */
export const MAX_WINDOW_BLOCKS = 256;

export const EXCHANGE: Protocol = {
  id: "/veldt/exchange/1",
  maxMessageBytes: 1 + MAX_BATCH_BLOCKS * (2 + BLOCK_SIZE),
  // A window of answers can arrive in one piece, with offers among them.
  maxUnreadBytes: 2 * MAX_WINDOW_BLOCKS * BLOCK_SIZE,
};

const OFFER_STATES = ["none", "preparing", "partial", "complete", "expired", "withdrawn", "removed"] as const;
const Type = { open: 1, offer: 2, want: 3, blocks: 4 } as const;
/** In place of a block's length. */
const ABSENT = 0xffff;
/** The last moment that a `Date` can hold. */
export const MAX_TIME = 8.64e15;

export interface Open {
  topic: string;
  forwardTo?: string;
}

export interface Offer {
  state: (typeof OFFER_STATES)[number];
  /** When a copy expired, was withdrawn, or was removed by the operator; otherwise 0. */
  at: number;
  /** A link's UBlock. Sent once it is known, and not repeated. */
  ublock?: Bytes;
}

/** A block for each query of a WANT, unverified; undefined where the source lacks it. */
export type Answer = (Bytes | undefined)[];

export type SourceMessage = { type: "offer"; offer: Offer } | { type: "blocks"; blocks: Answer };

/** 1 u8, topic (64), peer id as text or nothing, NUL. */
export function encodeOpen({ topic, forwardTo = "" }: Open): Bytes {
  return new Writer().u8(Type.open).bytes(fromBase32(topic, HASH_SIZE)).cString(forwardTo).finish();
}

export function decodeOpen(bytes: Bytes): Open {
  const reader = expect(Type.open, bytes);
  const open = { topic: toBase32(reader.bytes(HASH_SIZE)), forwardTo: reader.cString() || undefined };
  reader.end();
  return open;
}

/** 2 u8, state u8, milliseconds since 1970 u64, UBlock or nothing. */
export function encodeOffer({ state, at, ublock = new Uint8Array() }: Offer): Bytes {
  return new Writer().u8(Type.offer).u8(OFFER_STATES.indexOf(state)).u64(at).bytes(ublock).finish();
}

/** 3 u8, queries (64 each). */
export function encodeWant(queries: readonly Bytes[]): Bytes {
  return new Writer()
    .u8(Type.want)
    .bytes(...queries)
    .finish();
}

export function isWant([type]: Bytes): boolean {
  return type === Type.want;
}

export function decodeWant(bytes: Bytes): Bytes[] {
  const reader = expect(Type.want, bytes);
  if (reader.remaining === 0) throw reader.error("it asks for nothing");
  return reader.list(MAX_BATCH_BLOCKS, () => reader.bytes(HASH_SIZE));
}

/** 4 u8, then for each block: length u16 (65535 if absent), ciphertext. */
export function encodeBlocks(blocks: Answer): Bytes {
  const writer = new Writer().u8(Type.blocks);
  for (const block of blocks) {
    if (block) writer.u16(block.length).bytes(block);
    else writer.u16(ABSENT);
  }
  return writer.finish();
}

export function decodeSourceMessage(bytes: Bytes): SourceMessage {
  if (bytes[0] === Type.offer) {
    const reader = expect(Type.offer, bytes);
    const state = OFFER_STATES[reader.u8()];
    const at = reader.size(MAX_TIME);
    if (!state) throw reader.error("its state is unknown");
    if (reader.remaining > MAX_UBLOCK_SIZE) throw reader.error("its UBlock is too large");
    return { type: "offer", offer: { state, at, ublock: reader.remaining > 0 ? reader.rest() : undefined } };
  }
  const reader = expect(Type.blocks, bytes);
  const blocks = reader.list(MAX_BATCH_BLOCKS, () => {
    const length = reader.u16();
    if (length === ABSENT) return undefined;
    if (length > BLOCK_SIZE) throw reader.error("a block is too large");
    return reader.bytes(length);
  });
  return { type: "blocks", blocks };
}

export function sizeOf(blocks: Answer): number {
  return blocks.reduce((sum, block) => sum + (block?.length ?? 0), 0);
}

function expect(type: number, bytes: Bytes): Reader {
  const reader = new Reader(bytes, "exchange message");
  if (reader.u8() !== type) throw reader.error("it has the wrong type");
  return reader;
}
