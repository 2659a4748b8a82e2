import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import type { Codec } from "../../formats/codec.ts";
import { DIRECTORY_TYPE, MAX_TREE_ENTRIES, maxUnpackedBytes } from "../../formats/directory.ts";
import { findText, MetaType, textItem, type MetaItem } from "../../formats/metadata.ts";
import { fileOf, formatUri, parseUri } from "../../formats/uri.ts";
import type { Listing } from "./views.ts";

/** Metadata can unpack to far more than a list of results should hold. */
const MAX_ITEMS = 64;
const MAX_ITEM_BYTES = 32 * 1024;
const MAX_METADATA_BYTES = 64 * 1024;
const MAX_NAME_LENGTH = 1024;

export interface StoredListing {
  uri: string;
  metadata: (Omit<MetaItem, "data"> & { data: string })[];
}

/** Throws unless `written` names a file, and for a LOC URI, unless its signature holds. Items that repeat are dropped. */
export function listingOf(written: string, items: readonly MetaItem[]): Listing {
  const parsed = parseUri(written);
  const { size } = fileOf(parsed);
  // A URI may be followed by anything at all, which must reach neither a terminal nor a shell.
  const uri = formatUri(parsed);
  const metadata: MetaItem[] = [];
  let room = MAX_METADATA_BYTES;
  for (const item of items) {
    if (metadata.length === MAX_ITEMS) break;
    const weight = item.data.length + (item.plugin?.length ?? 0) + (item.mime?.length ?? 0);
    if (weight > Math.min(room, MAX_ITEM_BYTES)) continue;
    if (metadata.some(({ type, data }) => type === item.type && equal(data, item.data))) continue;
    room -= weight;
    metadata.push({ ...item, data: item.data.slice() });
  }
  const text = (type: number) => (findText(metadata, type) ?? "").slice(0, MAX_NAME_LENGTH);
  const file = { name: text(MetaType.filename).replace(/\/$/, ""), type: text(MetaType.mimeType), size };
  return { uri, file, metadata };
}

/** A GNUnet directory that lists the files. */
export async function directoryOf(codec: Codec, listings: readonly Listing[]): Promise<Bytes> {
  const entries = await codec.encodeEntries(listings.map(({ uri, metadata }) => ({ uri, metadata })));
  const metadata = [textItem(MetaType.mimeType, DIRECTORY_TYPE)];
  const [directory] = await codec.joinDirectories([{ metadata, entries: entries.map(({ bytes }) => bytes) }]);
  return directory as Bytes;
}

/** The files and folders at the top of a GNUnet directory. */
export async function listingsIn(codec: Codec, directory: Bytes): Promise<Listing[]> {
  const allowance = { entries: MAX_TREE_ENTRIES, unpackedBytes: maxUnpackedBytes(directory.length) };
  const { listing } = await codec.listDirectory(directory, allowance);
  if (!listing) throw malformed("directory", "its list of contents is damaged");
  return listing.entries.map(({ uri, name, size, folder }) => ({
    uri,
    file: { name, size, type: folder ? DIRECTORY_TYPE : "" },
    metadata: [],
  }));
}

export function storeListing({ uri, metadata }: Pick<Listing, "uri" | "metadata">): StoredListing {
  return { uri, metadata: metadata.map((item) => ({ ...item, data: toBase32(item.data) })) };
}

export function restoreListing({ uri, metadata }: StoredListing): Listing {
  return listingOf(
    uri,
    metadata.map((item) => ({ ...item, data: fromBase32(item.data) })),
  );
}
