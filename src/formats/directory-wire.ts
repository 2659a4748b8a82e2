/**
 * A directory on the wire.
 *
 *     header   89 47 4E 44 0D 0A 1A 0A, length u32, the directory's own metadata
 *     entry    URI, NUL, length u32, metadata, which may hold the whole file
 *
 * A NUL where an entry should start means that the next one starts at the next multiple of 32768.
 */
import type { Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed, VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE } from "./chk.ts";
import { layOut } from "./directory-layout.ts";
import {
  DIRECTORY_MAGIC,
  DIRECTORY_TYPE,
  isDirectory,
  MAX_DIRECTORY_BYTES,
  MAX_INLINED_BYTES,
  MAX_TREE_ENTRIES,
  maxUnpackedBytes,
  type Allowance,
  type DirectoryEntry,
} from "./directory.ts";
import { decodeMetadata, encodeMetadata, unpackedLength } from "./metadata-wire.ts";
import { MetaFormat, MetaType, textItem, type MetaItem } from "./metadata.ts";
import { parseUri, type Uri } from "./uri.ts";

/** An entry as it was read. Its `content` is not among its `metadata`, and has the size that its URI states. */
export interface PlacedEntry extends DirectoryEntry {
  target: Exclude<Uri, { kind: "ksk" }>;
  /** Where it starts and ends in the directory. */
  start: number;
  end: number;
}

export interface Directory {
  metadata: MetaItem[];
  /** Each is unpacked only when it is asked for, so that a directory's inlined files are never all in memory. */
  entries: Generator<PlacedEntry, void>;
}

export function encodeDirectory(metadata: readonly MetaItem[], entries: readonly DirectoryEntry[]): Bytes {
  return joinEntries(
    metadata,
    entries.map((entry) => encodeEntry(entry).bytes),
  );
}

export function encodeEntry({ uri, metadata, content }: DirectoryEntry): { bytes: Bytes; inlined: boolean } {
  const encode = (items: readonly MetaItem[]) => {
    const packed = encodeMetadata(items);
    return new Writer().cString(uri).u32(packed.length).bytes(packed).finish();
  };
  if (!content?.length || content.length > MAX_INLINED_BYTES)
    return { bytes: encode(metadata), inlined: false };

  const item = {
    type: MetaType.inlinedContent,
    format: MetaFormat.binary,
    data: content,
    plugin: "<gnunet>",
  };
  const full = encode([...metadata, item]);
  // Compressing is what costs time, and nearly always the entry without the content need not be made.
  const plain = full.length <= BLOCK_SIZE ? full : encode(metadata);
  const inlined = Math.ceil(full.length / BLOCK_SIZE) === Math.ceil(plain.length / BLOCK_SIZE);
  return { bytes: inlined ? full : plain, inlined };
}

/** A directory of entries that `encodeEntry` made. It is marked as one, whatever type `metadata` gives it. */
export function joinEntries(metadata: readonly MetaItem[], entries: readonly Bytes[]): Bytes {
  const own = encodeMetadata([
    ...metadata.filter(({ type }) => type !== MetaType.mimeType),
    textItem(MetaType.mimeType, DIRECTORY_TYPE),
  ]);
  const header = new Writer().bytes(DIRECTORY_MAGIC).u32(own.length).bytes(own).finish();
  const { offsets, end } = layOut(
    entries.map(({ length }) => length),
    header.length,
  );
  if (end > MAX_DIRECTORY_BYTES) throw new VeldtError({ code: "folder-over-limit", limit: "listing" });

  const directory = new Uint8Array(end);
  directory.set(header);
  for (const [index, entry] of entries.entries()) directory.set(entry, offsets[index]);
  return directory;
}

export function decodeDirectory(
  bytes: Bytes,
  allowance: Allowance = { entries: MAX_TREE_ENTRIES, unpackedBytes: maxUnpackedBytes(bytes.length) },
): Directory {
  if (!isDirectory(bytes)) throw malformed("directory", "it does not begin as a GNUnet directory does");
  const reader = new Reader(bytes, "directory");
  reader.bytes(DIRECTORY_MAGIC.length);
  const metadata = readMetadata(reader, allowance);

  function* entries(): Generator<PlacedEntry, void> {
    while (reader.remaining > 0) {
      const start = bytes.length - reader.remaining;
      if (bytes[start] === 0) {
        reader.bytes(Math.min(reader.remaining, BLOCK_SIZE - (start % BLOCK_SIZE)));
        continue;
      }
      if (--allowance.entries < 0) throw new VeldtError({ code: "folder-over-limit", limit: "entries" });
      yield { ...readEntry(reader, allowance), start, end: bytes.length - reader.remaining };
    }
  }
  return { metadata, entries: entries() };
}

/** The file that is inlined in one entry, given that entry's bytes. */
export function inlinedContent(entry: Bytes): Bytes {
  const reader = new Reader(entry, "directory");
  reader.cString();
  const content = decodeMetadata(reader.bytes(reader.u32())).find(isInlined)?.data;
  if (!content) throw reader.error("an entry holds no file");
  return content;
}

function isInlined({ type }: MetaItem): boolean {
  return type === MetaType.inlinedContent;
}

function readEntry(reader: Reader, allowance: Allowance): Omit<PlacedEntry, "start" | "end"> {
  const uri = reader.cString();
  const target = parseUri(uri);
  if (target.kind === "ksk") throw reader.error("an entry is a search");
  const items = readMetadata(reader, allowance);
  const data = items.find(isInlined)?.data;
  const fits =
    data && data.length <= MAX_INLINED_BYTES && "size" in target && target.size === BigInt(data.length);
  return {
    uri,
    target,
    metadata: items.filter((item) => !isInlined(item)),
    content: fits ? data : undefined,
  };
}

function readMetadata(reader: Reader, allowance: Allowance): MetaItem[] {
  const packed = reader.bytes(reader.u32());
  allowance.unpackedBytes -= unpackedLength(packed);
  if (allowance.unpackedBytes < 0) throw new VeldtError({ code: "folder-over-limit", limit: "unpacking" });
  return decodeMetadata(packed);
}
