/**
 * Speaking to a relay that is attached to a GNUnet peer.
 *
 * Goals: nothing reaches GNUnet unless its owner says that it is public, since a relay cannot tell a link's blocks
 * and queries from a publication's; the relay learns no keyword and no key; closing a channel cancels its request.
 * Non-goals: anonymity towards the relay, which is GAP's job.
 *
 * A channel's first message says what it is for.
 *
 *   SEARCH    →   any number of UBlocks, one to a message
 *   FETCH     →   the block exchange, from its OPEN on. An INNER goes ahead of each WANT that names inner blocks.
 *   LIST      →   DONE if the relay has this very listing, and has renewed it; REFUSED; or MORE, and then
 *     PAGE    →     DONE or REFUSED
 *     COMMIT  →     DONE
 *   WITHDRAW  →   DONE
 */
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { HASH_SIZE } from "../../formats/chk.ts";
import { MAX_UBLOCK_SIZE } from "../../formats/ublock.ts";
import type { Protocol } from "../../net/channel.ts";
import { EXCHANGE } from "../exchange/messages.ts";
import { TOKEN_SIZE } from "../keep/messages.ts";

export const BRIDGE: Protocol = { ...EXCHANGE, id: "/veldt/bridge/1" };

export const PAGE_QUERIES = 256;
export const DIGEST_SIZE = 32;
const PEER_SIZE = 32;

/** A part of a listing. GNUnet has to be told which blocks are inner ones, and the relay cannot read the tree. */
export type Page = { kind: "leaf" | "inner"; queries: Bytes[] } | { kind: "ublock"; ublock: Bytes };

export interface Application {
  /** The secret that names the listing at this relay: for a publication, the one that names its copy. */
  token: Bytes;
  /** Stands for its pages. */
  digest: Bytes;
  /** In milliseconds: for how long it is to be listed now, and how long until it expires for good. */
  lease: number;
  lifetime: number;
  priority: number;
  replication: number;
  /** Above 0 only for what is published in the relay's own home. Anyone else would give themselves away by asking. */
  anonymity?: number;
  /** A channel has none. */
  topic?: string;
}

export type Request =
  | { type: "search"; query: Bytes }
  /** `peer` is the public key from a LOC URI. */
  | { type: "fetch"; rootIsInner: boolean; peer?: Bytes }
  | { type: "inner"; queries: Bytes[] }
  | ({ type: "list" } & Application)
  | { type: "page"; page: Page }
  | { type: "commit" }
  | { type: "withdraw"; token: Bytes };

/** A request starts with its place in this list, as a u8 that counts from here, clear of the exchange's types. */
const FIRST_TYPE = 128;
const REQUESTS = ["search", "fetch", "inner", "list", "page", "commit", "withdraw"] as const;
const PAGE_KINDS = ["leaf", "inner", "ublock"] as const;
/** A reply is its place in this list, as a u8. */
const REPLIES = ["done", "more", "refused"] as const;
export type Reply = (typeof REPLIES)[number];

export function isRequest([type = 0]: Bytes): boolean {
  return type >= FIRST_TYPE;
}

export function encodeRequest(request: Request): Bytes {
  const writer = new Writer().u8(FIRST_TYPE + REQUESTS.indexOf(request.type));
  switch (request.type) {
    case "search":
      return writer.bytes(request.query).finish();
    case "fetch":
      return writer
        .u8(Number(request.rootIsInner))
        .bytes(request.peer ?? new Uint8Array())
        .finish();
    case "inner":
      return writer.bytes(...request.queries).finish();
    case "list":
      writer.bytes(request.token, request.digest).u64(request.lease).u64(request.lifetime);
      writer
        .u32(request.priority)
        .u8(request.replication)
        .u16(request.anonymity ?? 0);
      return writer.bytes(fromBase32(request.topic ?? "")).finish();
    case "page":
      return writer.bytes(encodePage(request.page)).finish();
    case "commit":
      return writer.finish();
    case "withdraw":
      return writer.bytes(request.token).finish();
  }
}

export function decodeRequest(bytes: Bytes): Request {
  const reader = new Reader(bytes, "bridge message");
  const request = readRequest(reader);
  reader.end();
  return request;
}

function readRequest(reader: Reader): Request {
  const type = REQUESTS[reader.u8() - FIRST_TYPE];
  if (!type) throw reader.error("its type is unknown");
  const optional = (size: number) => (reader.remaining > 0 ? reader.bytes(size) : undefined);
  switch (type) {
    case "search":
      return { type, query: reader.bytes(HASH_SIZE) };
    case "fetch":
      return { type, rootIsInner: reader.u8() === 1, peer: optional(PEER_SIZE) };
    case "inner":
      return { type, queries: readQueries(reader) };
    case "list": {
      const names = { token: reader.bytes(TOKEN_SIZE), digest: reader.bytes(DIGEST_SIZE) };
      const times = { lease: reader.size(), lifetime: reader.size() };
      const terms = { priority: reader.u32(), replication: reader.u8(), anonymity: reader.u16() };
      const topic = optional(HASH_SIZE);
      return { type, ...names, ...times, ...terms, topic: topic && toBase32(topic) };
    }
    case "page":
      return { type, page: decodePage(reader.rest()) };
    case "commit":
      return { type };
    case "withdraw":
      return { type, token: reader.bytes(TOKEN_SIZE) };
  }
}

function readQueries(reader: Reader): Bytes[] {
  if (reader.remaining === 0) throw reader.error("it names no block");
  return reader.list(PAGE_QUERIES, () => reader.bytes(HASH_SIZE));
}

/** Kind u8, and then queries (64 each) or one UBlock. */
export function encodePage(page: Page): Bytes {
  const body = page.kind === "ublock" ? [page.ublock] : page.queries;
  return new Writer()
    .u8(PAGE_KINDS.indexOf(page.kind))
    .bytes(...body)
    .finish();
}

export function decodePage(bytes: Bytes): Page {
  const reader = new Reader(bytes, "listing");
  const kind = PAGE_KINDS[reader.u8()];
  if (!kind) throw reader.error("a page's kind is unknown");
  if (kind !== "ublock") return { kind, queries: readQueries(reader) };
  if (reader.remaining > MAX_UBLOCK_SIZE) throw reader.error("a UBlock is too large");
  return { kind, ublock: reader.rest() };
}

export function encodeReply(reply: Reply): Bytes {
  return Uint8Array.of(REPLIES.indexOf(reply));
}

export function decodeReply(bytes: Bytes): Reply {
  const reader = new Reader(bytes, "bridge message");
  const reply = REPLIES[reader.u8()];
  if (!reply) throw reader.error("its type is unknown");
  reader.end();
  return reply;
}
