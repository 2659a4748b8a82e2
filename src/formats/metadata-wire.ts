/**
 * Metadata on the wire.
 *
 *     header   version u32 (its top bit set if the body is compressed), item count u32, plain body length u32
 *     body     for each item: type, format, data length, plugin length, MIME length, all u32
 *              for each item, last first: MIME, plugin, data
 *
 * Strings include their NUL, and a length of 0 means absent.
 */
import { deflate, Inflate } from "pako";
import { equal, utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed } from "../errors/error.ts";
import { MetaFormat, type MetaItem } from "./metadata.ts";

/** Sixteen times the largest file that a directory inlines. GNUnet would inflate 40 MiB for a stranger. */
export const MAX_METADATA_BODY = 1024 * 1024;

const HEADER_SIZE = 12;
const VERSION_ABSENT = 1;
const VERSION = 2;
const COMPRESSED = 2 ** 31;

/** Drops repeated items, and then the largest ones until the rest fit in `maxSize` bytes. */
export function encodeMetadata(items: readonly MetaItem[], maxSize = Infinity): Bytes {
  if (maxSize < HEADER_SIZE) throw malformed("metadata", "there is no room for it");
  const kept = items
    .filter((item, index) => index === items.findIndex((other) => isSameItem(item, other)))
    .sort((a, b) => b.data.length - a.data.length);

  for (; ; kept.shift()) {
    const body = encodeBody(kept);
    if (body.length > MAX_METADATA_BODY) continue;
    // Only classic zlib's hash gives GNUnet's bytes, on which a directory's URI depends.
    const deflated = deflate(body, { level: 9, legacyHash: true });
    const [version, stored] =
      deflated.length < body.length ? [VERSION + COMPRESSED, deflated] : [VERSION, body];
    if (HEADER_SIZE + stored.length > maxSize) continue;
    return new Writer().u32(version).u32(kept.length).u32(body.length).bytes(stored).finish();
  }
}

export function decodeMetadata(bytes: Bytes): MetaItem[] {
  const reader = new Reader(bytes, "metadata");
  const header = { version: reader.u32(), count: reader.u32(), length: reader.u32() };
  const version = header.version % COMPRESSED;
  if (version === VERSION_ABSENT) return [];
  if (version !== VERSION) throw reader.error(`its version, ${version}, is unknown`);
  if (header.length > MAX_METADATA_BODY) throw reader.error("it is too large");

  const body =
    header.version >= COMPRESSED ? inflate(reader.rest(), header.length) : reader.bytes(header.length);
  reader.end();
  return decodeBody(body, header.count);
}

/** What `decodeMetadata` would unpack, going by the header alone. */
export function unpackedLength(bytes: Bytes): number {
  const reader = new Reader(bytes, "metadata");
  reader.bytes(HEADER_SIZE - 4);
  return reader.u32();
}

function isSameItem(a: MetaItem, b: MetaItem): boolean {
  return a.type === b.type && equal(a.data, b.data);
}

function encodeBody(items: readonly MetaItem[]): Bytes {
  const encodeString = (text?: string) => utf8(text === undefined ? "" : `${text}\0`);
  const writer = new Writer();
  const payloads = items.map(({ type, format, data, ...origin }) => {
    const plugin = encodeString(origin.plugin);
    const mime = encodeString(origin.mime);
    writer.u32(type).u32(format).u32(data.length).u32(plugin.length).u32(mime.length);
    return [mime, plugin, data];
  });
  for (const payload of payloads.reverse()) writer.bytes(...payload);
  return writer.finish();
}

function decodeBody(body: Bytes, count: number): MetaItem[] {
  const reader = new Reader(body, "metadata");
  const readString = (length: number) =>
    length === 0 ? undefined : new Reader(reader.bytes(length), "metadata").cString();

  const entries = [];
  while (entries.length < count) {
    const type = reader.u32();
    const format = reader.u32();
    if (!isFormat(format)) throw reader.error(`an item's format, ${format}, is unknown`);
    entries.push({ type, format, data: reader.u32(), plugin: reader.u32(), mime: reader.u32() });
  }

  const items = entries.reverse().map(({ type, format, ...lengths }) => {
    const mime = readString(lengths.mime);
    const plugin = readString(lengths.plugin);
    const data = reader.bytes(lengths.data);
    if (format !== MetaFormat.binary && data.at(-1) !== 0) throw reader.error("a string has no end");
    return { type, format, data, plugin, mime };
  });
  reader.end();
  return items.reverse();
}

function isFormat(format: number): format is MetaFormat {
  return Object.values<number>(MetaFormat).includes(format);
}

/** Stops as soon as the output passes `length`, however much more the stream holds. */
function inflate(deflated: Bytes, length: number): Bytes {
  const body = new Uint8Array(length);
  let offset = 0;
  // Naming the window size turns off pako's detection of gzip.
  const inflater = new Inflate({ windowBits: 15 });
  inflater.onData = (chunk) => {
    if (chunk.length > length - offset) throw malformed("metadata", "it unpacks to more than it states");
    body.set(chunk, offset);
    offset += chunk.length;
  };
  inflater.push(deflated, true);
  if (inflater.err || offset < length) throw malformed("metadata", "its compressed data is damaged");
  return body;
}
