/** Turns a stranger's directory into names that are safe to show and to save. This runs on a worker. */
import type { Bytes } from "../bytes/bytes.ts";
import { problemOf, VeldtError } from "../errors/error.ts";
import { decodeDirectory } from "../formats/directory-wire.ts";
import {
  DIRECTORY_TYPE,
  MAX_TREE_DEPTH,
  type Allowance,
  type ListedEntry,
  type Listing,
} from "../formats/directory.ts";
import { findText, MetaType, type MetaItem } from "../formats/metadata.ts";
import { fileOf, formatFileUri } from "../formats/uri.ts";
import { foldName, MAX_TEXT_LENGTH, safeEntryNames } from "./names.ts";

/** Enough digits for any number that people put in a name. */
const NUMBER_WIDTH = 20;

/** Lists a directory and those inlined in it. It is undefined if `bytes` are not a sound directory. */
export function listDirectory(bytes: Bytes, allowance: Allowance): Listing | undefined {
  /** A directory that repeats itself is listed once for each depth, and not once for each place. */
  const known = new Map<string, Listing | undefined>();

  const listInlined = (uri: string, content: Bytes, depth: number) => {
    if (depth > MAX_TREE_DEPTH) throw new VeldtError({ code: "folder-over-limit", limit: "depth" });
    const key = `${depth} ${uri}`;
    if (!known.has(key)) known.set(key, listIfSound(content, depth));
    return known.get(key);
  };

  const list = (directory: Bytes, depth: number): Listing => {
    const { metadata: own, entries } = decodeDirectory(directory, allowance);
    const found: ListedEntry[] = [];
    const skipped: string[] = [];
    for (const { target, metadata, content, start, end } of entries) {
      const name = nameOf(metadata);
      if (target.kind === "sks" || target.size > Number.MAX_SAFE_INTEGER) {
        skipped.push(name);
        continue;
      }
      const file = fileOf(target);
      const entry: ListedEntry = {
        name,
        uri: formatFileUri(file),
        size: file.size,
        folder: isFolder(metadata),
      };
      if (content) entry.inlined = [start, end];
      if (content && entry.folder) entry.listing = listInlined(entry.uri, content, depth + 1);
      found.push(entry);
    }
    return { name: nameOf(own), entries: arrange(found), skipped };
  };

  const listIfSound = (directory: Bytes, depth: number) => {
    try {
      return list(directory, depth);
    } catch (error) {
      if (problemOf(error).code === "malformed") return undefined;
      throw error;
    }
  };

  return listIfSound(bytes, 0);
}

function nameOf(metadata: MetaItem[]): string {
  const name = findText(metadata, MetaType.filename) ?? "";
  // Copied, since a slice would keep the whole of a long name in memory.
  return structuredClone(name.slice(0, MAX_TEXT_LENGTH)).replace(/\/$/, "");
}

/** A directory that was shared as a file, under the name that GNUnet saves one by, arrives as that file. */
function isFolder(metadata: MetaItem[]): boolean {
  const name = findText(metadata, MetaType.filename) ?? "";
  return (
    name.endsWith("/") || (findText(metadata, MetaType.mimeType) === DIRECTORY_TYPE && !name.endsWith(".gnd"))
  );
}

/** The order depends on no locale, since a stored selection refers to it. */
function arrange(entries: ListedEntry[]): ListedEntry[] {
  const names = safeEntryNames(entries.map(({ name }) => name));
  const keyed = entries.map((entry, index) => {
    const name = names[index] as string;
    const natural = foldName(name).replace(/\d+/g, (digits) => digits.padStart(NUMBER_WIDTH, "0"));
    return {
      key: `${entry.folder ? 0 : 1}${natural}`,
      entry: name === entry.name ? entry : { ...entry, name, original: entry.name },
    };
  });
  return keyed.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ entry }) => entry);
}
