/**
 * Leaving an encrypted copy with a relay. Every request gets one reply, in order, and requests may overlap.
 *
 * Goals: a confirmed copy is on disk and stays until its time is up; a relay that has no room says so before
 * anything is uploaded; a broken upload goes on where it stopped; only the sender can withdraw a copy; vouchers are
 * spent by the commit, and by nothing else.
 * Non-goals: the relay cannot read the tree, so it cannot tell whether a copy is whole. The sender vouches for that.
 *
 *   TERMS    →  DONE, or PRICE of 0 if copies cost vouchers
 *   RESERVE  →  RESERVED, PAID, PRICE, REFUSED, BLOCKED, FULL or KEEPS NOTHING
 *   PAY      →  DONE          vouchers for the next RESERVE, which has been answered by PRICE before
 *   PROBE    →  PRESENT       only needed if RESERVED says that blocks are there already
 *   PUT      →  DONE          the relay works out each block's query itself
 *   COMMIT   →  KEPT
 *   WITHDRAW →  DONE or UNKNOWN
 *   RELEASE  →  DONE          frees the vouchers of an upload that was given up; a confirmed copy stays
 *
 * Any request may be answered by FAILED, if the relay cannot write.
 */
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { decodeMessage } from "../../bytes/message.ts";
import type { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { BLOCK_SIZE, HASH_SIZE } from "../../formats/chk.ts";
import { MAX_UBLOCK_SIZE } from "../../formats/ublock.ts";
import type { Channel, Protocol } from "../../net/channel.ts";
import type { Usage } from "../../store/store.ts";
import { MAX_TIME } from "../exchange/messages.ts";
import {
  MAX_PRICE,
  MAX_VOUCHERS,
  readVerdicts,
  readVoucher,
  writeVerdicts,
  writeVoucher,
  type Verdict,
  type Voucher,
} from "./voucher.ts";

export const TOKEN_SIZE = 32;
const MAX_BLOCKS = 32;
/** Of a published folder's contents, so many can be fetched by their own URIs. Each costs a provider record. */
export const MAX_MEMBERS = 1000;
/** PUTs that may await their replies at once. */
export const MAX_PUTS_IN_FLIGHT = 8;
const MAX_MESSAGE_BYTES = 1 + MAX_BLOCKS * (2 + BLOCK_SIZE);

export const KEEP: Protocol = {
  id: "/veldt/keep/1",
  maxMessageBytes: MAX_MESSAGE_BYTES,
  maxUnreadBytes: (MAX_PUTS_IN_FLIGHT + 1) * MAX_MESSAGE_BYTES,
};

/** Room for a copy, on the channel that is to fill it. */
export interface Reserved {
  channel: Channel;
  /** What an earlier attempt has left there. */
  storedBytes: number;
}

export interface Reservation {
  /** The secret that names this copy on this relay. */
  token: Bytes;
  topic: string;
  size: Usage;
  /** In milliseconds, from the commit. */
  keepFor: number;
  /** The topics of a published folder's contents, under which the copy is served as well. */
  members?: string[];
  ublock?: Bytes;
}

export type Request =
  | ({ type: "reserve" } & Reservation)
  | { type: "probe"; queries: Bytes[] }
  | { type: "put"; blocks: Bytes[] }
  | { type: "commit" }
  | { type: "terms" }
  | { type: "pay"; vouchers: Voucher[] }
  | { type: "withdraw"; token: Bytes }
  | { type: "release"; token: Bytes };

export type Reply =
  | { type: "reserved"; storedBytes: number }
  /** Reserved, and holding vouchers that the commit will spend. */
  | { type: "paid"; storedBytes: number }
  | { type: "price"; vouchers: number }
  /** One for each voucher of the payment, none of which was taken. */
  | { type: "refused"; verdicts: Verdict[] }
  | { type: "full"; needed: number; free: number }
  | { type: "present"; present: boolean[] }
  | { type: "kept"; until: number }
  | { type: "done" | "keeps-nothing" | "unknown" | "failed" | "blocked" };

/** A message starts with its place in one of these lists, as a u8. */
const REQUESTS = ["reserve", "probe", "put", "commit", "withdraw", "terms", "pay", "release"] as const;
const REPLIES = [
  "done",
  "reserved",
  "full",
  "keeps-nothing",
  "present",
  "kept",
  "unknown",
  "failed",
  "paid",
  "price",
  "refused",
  "blocked",
] as const;

export function encodeRequest(request: Request): Bytes {
  const writer = new Writer().u8(REQUESTS.indexOf(request.type));
  switch (request.type) {
    case "reserve":
      writer.bytes(request.token, fromBase32(request.topic, HASH_SIZE));
      writer.u64(request.size.blocks).u64(request.size.bytes).u64(request.keepFor);
      writer.u16(request.members?.length ?? 0);
      for (const topic of request.members ?? []) writer.bytes(fromBase32(topic, HASH_SIZE));
      return writer.bytes(request.ublock ?? new Uint8Array()).finish();
    case "probe":
      return writer.bytes(...request.queries).finish();
    case "put":
      for (const block of request.blocks) writer.u16(block.length).bytes(block);
      return writer.finish();
    case "pay":
      for (const voucher of request.vouchers) writeVoucher(writer, voucher);
      return writer.finish();
    case "commit":
    case "terms":
      return writer.finish();
    case "withdraw":
    case "release":
      return writer.bytes(request.token).finish();
  }
}

export function decodeRequest(bytes: Bytes): Request {
  return decodeMessage(bytes, "keep message", REQUESTS, (type, reader): Request => {
    switch (type) {
      case "reserve":
        return {
          type,
          token: reader.bytes(TOKEN_SIZE),
          topic: toBase32(reader.bytes(HASH_SIZE)),
          size: { blocks: reader.size(), bytes: reader.size() },
          keepFor: reader.size(),
          members: readMembers(reader),
          ublock:
            reader.remaining > 0 ? reader.bytes(Math.min(reader.remaining, MAX_UBLOCK_SIZE)) : undefined,
        };
      case "probe":
        return { type, queries: reader.list(MAX_BLOCKS, () => reader.bytes(HASH_SIZE)) };
      case "put": {
        const blocks = reader.list(MAX_BLOCKS, () => reader.bytes(reader.u16()));
        if (blocks.some((block) => block.length > BLOCK_SIZE)) throw reader.error("a block is too large");
        return { type, blocks };
      }
      case "pay":
        return { type, vouchers: reader.list(MAX_VOUCHERS, () => readVoucher(reader)) };
      case "commit":
      case "terms":
        return { type };
      case "withdraw":
      case "release":
        return { type, token: reader.bytes(TOKEN_SIZE) };
    }
  });
}

function readMembers(reader: Reader): string[] {
  const length = reader.u16();
  if (length > MAX_MEMBERS) throw reader.error("it names too many topics");
  return Array.from({ length }, () => toBase32(reader.bytes(HASH_SIZE)));
}

export function encodeReply(reply: Reply): Bytes {
  const writer = new Writer().u8(REPLIES.indexOf(reply.type));
  switch (reply.type) {
    case "reserved":
    case "paid":
      return writer.u64(reply.storedBytes).finish();
    case "price":
      return writer.u64(reply.vouchers).finish();
    case "refused":
      return writeVerdicts(writer, reply.verdicts).finish();
    case "full":
      return writer.u64(reply.needed).u64(reply.free).finish();
    case "present":
      return writer.bytes(Uint8Array.from(reply.present, Number)).finish();
    case "kept":
      return writer.u64(reply.until).finish();
    default:
      return writer.finish();
  }
}

export function decodeReply(bytes: Bytes): Reply {
  return decodeMessage(bytes, "keep message", REPLIES, (type, reader): Reply => {
    switch (type) {
      case "reserved":
      case "paid":
        return { type, storedBytes: reader.size() };
      case "price":
        return { type, vouchers: reader.size(MAX_PRICE) };
      case "refused":
        return { type, verdicts: readVerdicts(reader) };
      case "full":
        return { type, needed: reader.size(), free: reader.size() };
      case "present":
        return { type, present: reader.list(MAX_BLOCKS, () => reader.u8() === 1) };
      case "kept":
        return { type, until: reader.size(MAX_TIME) };
      default:
        return { type };
    }
  });
}
