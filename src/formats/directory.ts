/** GNUnet's directories: files that list other files. `directory-wire.ts` has their layout. */
import { equal, type Bytes } from "../bytes/bytes.ts";
import type { MetaItem } from "./metadata.ts";

export const DIRECTORY_TYPE = "application/gnunet-directory";
export const DIRECTORY_MAGIC = Uint8Array.of(0x89, 0x47, 0x4e, 0x44, 0x0d, 0x0a, 0x1a, 0x0a);
/** GNUnet inlines a file below this size, and a directory up to it. */
export const MAX_INLINED_BYTES = 65536;

/** A directory is read in one piece, so this bounds memory. */
export const MAX_DIRECTORY_BYTES = 128 * 1024 * 1024;
/** Files and folders in a whole tree. A folder that appears twice counts twice. */
export const MAX_TREE_ENTRIES = 200_000;
/** Folders within folders, below the top one. */
export const MAX_TREE_DEPTH = 64;

export interface DirectoryEntry {
  /** Any kind but `ksk`. */
  uri: string;
  metadata: MetaItem[];
  /** The file itself. A writer inlines it only if the entry then takes no further block. */
  content?: Bytes;
}

/** What reading a tree's directories may still cost. A reader takes from it as it goes. */
export interface Allowance {
  entries: number;
  unpackedBytes: number;
}

export function isDirectory(start: Bytes): boolean {
  return equal(start.subarray(0, DIRECTORY_MAGIC.length), DIRECTORY_MAGIC);
}

/** The most that the metadata in directories of this total size may unpack to. Inlined zeros reach a ratio of 180. */
export function maxUnpackedBytes(directoryBytes: number): number {
  return 256 * (1024 * 1024 + directoryBytes);
}

/** A directory as it is shown and saved: folders first, each kind in the order of its names. */
export interface Listing {
  /** What the directory calls itself, which is not to be trusted. */
  name: string;
  entries: ListedEntry[];
  /** The names of entries that lead to no file that could be fetched. */
  skipped: string[];
}

export interface ListedEntry {
  /** Safe on any disk, and unlike that of every other entry. */
  name: string;
  /** What the directory calls it, if that had to be changed. */
  original?: string;
  /** A CHK URI. */
  uri: string;
  size: number;
  /** Whether it claims to be a directory. */
  folder: boolean;
  /** Where the entry lies in its directory, if it holds the content. */
  inlined?: [start: number, end: number];
  /** For an inlined folder whose directory is sound. */
  listing?: Listing;
}
