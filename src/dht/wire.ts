/**
 * R5N's messages, as GNUnet writes them. Each starts with its size u16, which counts this header, and its type u16.
 *
 *   146 put     block type u32, flags u16, hops u16, replication u16, path length u16, expiry u64,
 *               peer filter (128), key (64), [origin (32)], path, [last signature (64)], block
 *   147 get     block type u32, flags u16, hops u16, replication u16, result filter's size u16,
 *               peer filter (128), key (64), result filter, extended query
 *   148 result  block type u32, 0 u16, flags u16, put path length u16, get path length u16, expiry u64,
 *               key (64), [origin (32)], put path, get path, [last signature (64)], block
 *   157 hello   0 u16, address count u16, signature (64), expiry u64, addresses
 *
 * A hop of a path is a signature (64) and its signer (32). One message is Veldt's own, and never goes to GNUnet:
 *
 *   61440 size  log2 of the network's size, in 256ths, u16
 */
import { concat, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { decodeHello, encodeHello, type Hello } from "../formats/hello.ts";

export const KEY_SIZE = 64;
export const PUBLIC_KEY_SIZE = 32;
export const PEER_FILTER_SIZE = 128;
const SIGNATURE_SIZE = 64;
export const HOP_SIZE = SIGNATURE_SIZE + PUBLIC_KEY_SIZE;
/** GNUnet sends nothing longer. */
export const MAX_MESSAGE_SIZE = 63 * 1024;
/** What is left of a put with a truncated path of no hops. */
export const MAX_BLOCK_SIZE = MAX_MESSAGE_SIZE - 216 - PUBLIC_KEY_SIZE - SIGNATURE_SIZE;

export const Flag = { everywhere: 1, record: 2, approximate: 4, truncated: 8 } as const;
const TYPES = { put: 146, get: 147, result: 148, hello: 157, size: 0xf000 } as const;

export interface Hop {
  signature: Bytes;
  publicKey: Bytes;
}

/** The peers that a block came through, oldest first: on its way to being stored, and then as a result. */
export interface Path {
  /** If the path was truncated, the peer before its first hop. */
  origin?: Bytes;
  put: Hop[];
  get: Hop[];
}

/** A block with what travels beside it. */
export interface Parcel {
  type: number;
  key: Bytes;
  data: Bytes;
  /** Microseconds since 1970. Paths sign it, so it is never rounded. */
  expiry: bigint;
  /** Without `record` and `truncated`, which `path` stands for. */
  flags: number;
  path?: Path;
}

/** How far a put or a get has come. */
export interface Course {
  hops: number;
  replication: number;
  /** A Bloom filter of the peers that it has been sent to. */
  visited: Bytes;
}

export interface Query {
  type: number;
  key: Bytes;
  flags: number;
  extendedQuery: Bytes;
}

/** `signature` is the sender's, for the hop that the message is making. It comes with a path, and only then. */
export type Message =
  | { kind: "put"; parcel: Parcel; signature?: Bytes; course: Course }
  | { kind: "get"; query: Query; resultFilter: Bytes; course: Course }
  | { kind: "result"; parcel: Parcel; signature?: Bytes }
  | { kind: "hello"; hello: Hello }
  | { kind: "size"; log2: number };

export type MessageOf<Kind> = Extract<Message, { kind: Kind }>;

/** Puts GNUnet's header before `body`. */
export function frame(type: number, body: Writer): Bytes {
  const bytes = body.finish();
  return new Writer()
    .u16(4 + bytes.length)
    .u16(type)
    .bytes(bytes)
    .finish();
}

/** Reads GNUnet's header, and gives the message's type. */
export function unframe(reader: Reader): number {
  const { remaining } = reader;
  if (reader.u16() !== remaining) throw reader.error("it does not have the length that it states");
  return reader.u16();
}

export function encodeMessage(message: Message): Bytes {
  return frame(TYPES[message.kind], writeBody(new Writer(), message));
}

function writeBody(writer: Writer, message: Message): Writer {
  switch (message.kind) {
    case "put": {
      const { parcel, course } = message;
      writer.u32(parcel.type).u16(flagsOf(parcel)).u16(course.hops).u16(course.replication);
      writer.u16(hopsOf(parcel.path).length).u64(parcel.expiry).bytes(course.visited);
      return writeRest(writer, message);
    }
    case "get": {
      const { query, resultFilter, course } = message;
      writer.u32(query.type).u16(query.flags).u16(course.hops).u16(course.replication);
      return writer
        .u16(resultFilter.length)
        .bytes(course.visited, query.key, resultFilter, query.extendedQuery);
    }
    case "result": {
      const { type, path, expiry } = message.parcel;
      writer.u32(type).u16(0).u16(flagsOf(message.parcel));
      writer.u16(path?.put.length ?? 0).u16(path?.get.length ?? 0);
      return writeRest(writer.u64(expiry), message);
    }
    case "hello":
      writer.u16(0).u16(message.hello.addresses.length);
      return writer.bytes(encodeHello(message.hello).subarray(PUBLIC_KEY_SIZE));
    case "size":
      return writer.u16(Math.round(message.log2 * 256));
  }
}

export function hopsOf(path: Path | undefined): Hop[] {
  return path ? [...path.put, ...path.get] : [];
}

function flagsOf({ flags, path }: Parcel): number {
  return flags | (path ? Flag.record : 0) | (path?.origin ? Flag.truncated : 0);
}

function writeRest(writer: Writer, { parcel, signature }: MessageOf<"put" | "result">): Writer {
  const { key, path, data } = parcel;
  writer.bytes(key);
  if (path?.origin) writer.bytes(path.origin);
  for (const hop of hopsOf(path)) writer.bytes(hop.signature, hop.publicKey);
  if (path) writer.bytes(signature ?? new Uint8Array(SIGNATURE_SIZE));
  return writer.bytes(data);
}

/** Undefined for a type that is not known. The fields are copies, so keeping one does not keep the message. */
export function decodeMessage(bytes: Bytes, sender: Bytes): Message | undefined {
  const reader = new Reader(bytes, "DHT message");
  switch (unframe(reader)) {
    case TYPES.put: {
      const [type, flags, hops, replication] = [reader.u32(), reader.u16(), reader.u16(), reader.u16()];
      const head = { type, flags, putLength: reader.u16(), getLength: 0, expiry: reader.u64() };
      const course = { hops, replication, visited: copy(reader, PEER_FILTER_SIZE) };
      return { kind: "put", course, ...readRest(reader, head) };
    }
    case TYPES.get: {
      const [type, flags, hops, replication] = [reader.u32(), reader.u16(), reader.u16(), reader.u16()];
      const filterSize = reader.u16();
      const course = { hops, replication, visited: copy(reader, PEER_FILTER_SIZE) };
      const [key, resultFilter] = [copy(reader, KEY_SIZE), copy(reader, filterSize)];
      return { kind: "get", course, resultFilter, query: { type, flags, key, extendedQuery: copy(reader) } };
    }
    case TYPES.result: {
      const [type, , flags] = [reader.u32(), reader.u16(), reader.u16()];
      const head = { type, flags, putLength: reader.u16(), getLength: reader.u16(), expiry: reader.u64() };
      return { kind: "result", ...readRest(reader, head) };
    }
    case TYPES.hello: {
      const [, count] = [reader.u16(), reader.u16()];
      const hello = decodeHello(concat([sender, reader.rest()]));
      if (hello.addresses.length !== count) throw reader.error("it miscounts its addresses");
      return { kind: "hello", hello };
    }
    case TYPES.size:
      return { kind: "size", log2: reader.u16() / 256 };
    default:
      return undefined;
  }
}

interface Head extends Pick<Parcel, "type" | "flags" | "expiry"> {
  putLength: number;
  getLength: number;
}

function readRest(reader: Reader, head: Head): { parcel: Parcel; signature?: Bytes } {
  const { type, flags, expiry } = head;
  const key = copy(reader, KEY_SIZE);
  const origin = flags & Flag.truncated ? copy(reader, PUBLIC_KEY_SIZE) : undefined;
  const path = { origin, put: readHops(reader, head.putLength), get: readHops(reader, head.getLength) };
  const signature = flags & Flag.record ? copy(reader, SIGNATURE_SIZE) : undefined;
  const plain = flags & ~(Flag.record | Flag.truncated);
  return {
    signature,
    parcel: { type, key, expiry, flags: plain, path: signature && path, data: copy(reader) },
  };
}

function readHops(reader: Reader, length: number): Hop[] {
  if (length * HOP_SIZE > reader.remaining) throw reader.error("its path is cut off");
  return Array.from({ length }, () => ({
    signature: copy(reader, SIGNATURE_SIZE),
    publicKey: copy(reader, PUBLIC_KEY_SIZE),
  }));
}

function copy(reader: Reader, length = reader.remaining): Bytes {
  return new Uint8Array(reader.bytes(length));
}
