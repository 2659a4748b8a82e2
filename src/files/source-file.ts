import { DIRECTORY_TYPE } from "../formats/directory.ts";
import type { FileInfo } from "./views.ts";

/** A file to be shared. A browser's `File` is one. */
export interface SourceFile {
  readonly name: string;
  readonly type: string;
  readonly size: number;
  /** What it resolves with is the caller's own. */
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> };
  /** The whole file. In Chromium, making a slice blocks the page for as long as reading a small file takes. */
  arrayBuffer?(): Promise<ArrayBuffer>;
  stream?(): ReadableStream<Uint8Array>;
  /** Fills `room` from `start` on, and so spares a new buffer. */
  readInto?(room: Uint8Array, start: number): Promise<void>;
}

/** A folder to be shared. The order of its entries settles ties in the directory, and so bears on its URI. */
export interface SourceFolder<File extends SourceFile = SourceFile> {
  readonly name: string;
  readonly entries: readonly Source<File>[];
}

export type Source<File extends SourceFile = SourceFile> = File | SourceFolder<File>;

export function isSourceFolder<File extends SourceFile>(source: Source<File>): source is SourceFolder<File> {
  return "entries" in source;
}

/** How many files `source` is or holds, and their total size. */
export function measureSource(source: Source): { files: number; size: number } {
  if (!isSourceFolder(source)) return { files: 1, size: source.size };
  const total = { files: 0, size: 0 };
  for (const { files, size } of source.entries.map(measureSource)) {
    total.files += files;
    total.size += size;
  }
  return total;
}

export function fileInfoOf(source: Source): FileInfo {
  const { files, size } = measureSource(source);
  const { name } = source;
  return isSourceFolder(source)
    ? { name, type: DIRECTORY_TYPE, size, folder: { files } }
    : { name, type: source.type, size };
}

/** What several files and folders that are shared at once go by: the one itself, or a folder that holds them all. */
export function bundle<File extends SourceFile>(sources: readonly Source<File>[]): Source<File> {
  const [first, ...others] = sources;
  if (!first) throw new RangeError("there is nothing to share");
  if (others.length === 0) return first;
  const stem = isSourceFolder(first) ? first.name : first.name.replace(/(?<=.)\.[^.]*$/, "");
  return { name: `${stem} and ${others.length} more`, entries: sources };
}
