/**
 * GAP between two neighbours.
 *
 * Goals: a query looks the same whether its sender wrote it or passes it on; a reply can be checked by anyone; the
 * length of what is sent says little about what it holds.
 * Non-goals: hiding from a neighbour which keys are asked for, or from an eavesdropper that there is traffic.
 *
 * A frame has one of four sizes. It holds messages, each after its type as a u8, and then noise:
 *
 *   0 noise    all that is left of the frame
 *   1 query    kind u8, key (64), TTL u8, priority u8, length u16, result filter
 *   2 reply    kind u8, key (64), expiry u32, length u16, block
 *   3 migrant  type u8, key (64), expiry u32, length u16, block
 *   4 room     count u8: the sender will take that many more migrants
 *   5 outlet   nothing: the sender passes migrants on into another network
 *
 * No message names a peer, counts hops, or states an anonymity level. An expiry is in hours since 1970, which is too
 * coarse to tell whose clock it came from.
 */
import { HOUR } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { BLOCK_SIZE, HASH_SIZE } from "../../formats/chk.ts";
import { MAX_UBLOCK_SIZE } from "../../formats/ublock.ts";
import type { Answer, Migrant, Query } from "./annex.ts";

/** For a few queries, for many, for one block, and for two blocks or any UBlock. */
export const FRAME_SIZES = [1024, 4096, 33 * 1024, 66 * 1024] as const;
export const MAX_FRAME_BYTES = FRAME_SIZES[3];
/** A mutator and 4 KiB of bits. */
export const MAX_FILTER_BYTES = 4 + 4096;

const TYPES = ["noise", "query", "reply", "migrant", "room", "outlet"] as const;
const KINDS = ["block", "ublock", "link"] as const;
const MIGRANT_TYPES = ["leaf", "inner", "ublock"] as const;

export interface Ask extends Query {
  ttl: number;
  priority: number;
  /** The results that the asker has. Empty for a file's block, which has only one. */
  filter: Bytes;
}

export type Reply = Query & Answer;

export type Message =
  | { type: "query"; ask: Ask }
  | { type: "reply"; reply: Reply }
  | { type: "migrant"; migrant: Migrant }
  | { type: "room"; count: number }
  | { type: "outlet" };

/** What stands for a query in a `Map`. */
export function nameOf({ kind, key }: Query): string {
  return kind + mapKey(key);
}

export function replyOf({ type, ...block }: Migrant): Reply {
  return { ...block, kind: type === "ublock" ? "ublock" : "block" };
}

export function sizeOf(message: Message): number {
  switch (message.type) {
    case "query":
      return 6 + HASH_SIZE + message.ask.filter.length;
    case "reply":
      return 8 + HASH_SIZE + message.reply.data.length;
    case "migrant":
      return 8 + HASH_SIZE + message.migrant.data.length;
    case "room":
      return 2;
    case "outlet":
      return 1;
  }
}

/** The noise is zeros, which the link's cipher makes as good as any other. */
export function encodeFrame(messages: readonly Message[]): Bytes {
  const used = messages.reduce((sum, message) => sum + sizeOf(message), 0);
  const size = FRAME_SIZES.find((each) => each >= used);
  if (size === undefined) throw new RangeError("the messages do not fit into one frame");
  return messages
    .reduce(writeMessage, new Writer())
    .bytes(new Uint8Array(size - used))
    .finish();
}

function writeMessage(writer: Writer, message: Message): Writer {
  writer.u8(TYPES.indexOf(message.type));
  switch (message.type) {
    case "query": {
      const { kind, key, ttl, priority, filter } = message.ask;
      return writer.u8(KINDS.indexOf(kind)).bytes(key).u8(ttl).u8(priority).u16(filter.length).bytes(filter);
    }
    case "reply":
      return writeBlock(writer.u8(KINDS.indexOf(message.reply.kind)), message.reply);
    case "migrant":
      return writeBlock(writer.u8(MIGRANT_TYPES.indexOf(message.migrant.type)), message.migrant);
    case "room":
      return writer.u8(message.count);
    case "outlet":
      return writer;
  }
}

function writeBlock(writer: Writer, { key, expiresAt, data }: Reply | Migrant): Writer {
  const hours = Math.min(2 ** 32 - 1, Math.ceil(expiresAt / HOUR));
  return writer.bytes(key).u32(hours).u16(data.length).bytes(data);
}

/** Fields are copied, so that a key in a table does not keep its whole frame alive. */
export function decodeFrame(frame: Bytes): Message[] {
  const reader = new Reader(frame, "GAP frame");
  if (!FRAME_SIZES.some((size) => size === frame.length)) throw reader.error("it is not padded");
  const messages: Message[] = [];
  while (reader.remaining > 0) {
    const type = readOneOf(reader, TYPES);
    if (type === "noise") break;
    messages.push(readMessage(reader, type));
  }
  return messages;
}

function readMessage(reader: Reader, type: Message["type"]): Message {
  switch (type) {
    case "query":
      return { type, ask: readAsk(reader) };
    case "reply": {
      const kind = readOneOf(reader, KINDS);
      return { type, reply: { kind, ...readBlock(reader, kind) } };
    }
    case "migrant": {
      const blockType = readOneOf(reader, MIGRANT_TYPES);
      return { type, migrant: { type: blockType, ...readBlock(reader, blockType) } };
    }
    case "room":
      return { type, count: reader.u8() };
    case "outlet":
      return { type };
  }
}

function readAsk(reader: Reader): Ask {
  const [kind, key] = [readOneOf(reader, KINDS), reader.bytes(HASH_SIZE).slice()];
  const [ttl, priority, length] = [reader.u8(), reader.u8(), reader.u16()];
  if (kind === "block" ? length > 0 : length <= 4 || length > MAX_FILTER_BYTES)
    throw reader.error("a result filter has the wrong size");
  return { kind, key, ttl, priority, filter: reader.bytes(length).slice() };
}

function readBlock(reader: Reader, type: string): Answer & { key: Bytes } {
  const [key, hours, length] = [reader.bytes(HASH_SIZE).slice(), reader.u32(), reader.u16()];
  if (length > (type === "ublock" || type === "link" ? MAX_UBLOCK_SIZE : BLOCK_SIZE))
    throw reader.error("a block is too large");
  return { key, expiresAt: hours * HOUR, data: reader.bytes(length).slice() };
}

function readOneOf<T>(reader: Reader, values: readonly T[]): T {
  const value = values[reader.u8()];
  if (value === undefined) throw reader.error("a type is unknown");
  return value;
}
