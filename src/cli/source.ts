/** The user's own files and folders, opened for sharing. No descriptor is held between reads. */
import { constants, type Stats } from "node:fs";
import { access, lstat, open, opendir, stat } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import mime from "mime/lite";
import { collect, mapInOrder } from "../async/pipeline.ts";
import { VeldtError } from "../errors/error.ts";
import type { Source, SourceFile } from "../files/source-file.ts";
import { MAX_TREE_DEPTH, MAX_TREE_ENTRIES } from "../formats/directory.ts";
import { codeOf, faultOf } from "./files.ts";

const LOOKUPS_IN_FLIGHT = 16;

export interface DiskFile extends SourceFile {
  /** Absolute. */
  readonly path: string;
  readonly mtimeMs: number;
}

export interface ScanOptions {
  signal?: AbortSignal;
  /** Opens only what lies in plain sight: no name that matches this, and not `path` itself if it is a link. */
  passOver?: RegExp;
  /** Hears of each entry that a folder cannot carry: a symbolic link, a device, a pipe or a socket. */
  leftOut?: (path: string, reason: string) => void;
  /** Hears of each entry that cannot be read, which is then left out. Without it, the first one is a failure. */
  unreadable?: (error: VeldtError) => void;
}

/**
 * Opens a file, or a folder with all that it holds. `path` itself may be a symbolic link. Links inside a folder are
 * never followed, since they can lead to files that nobody meant to share. Entries come in the disk's own order,
 * as they do for `gnunet-publish`, so that both give a folder the same URI.
 */
export async function openSource(path: string, options: ScanOptions = {}): Promise<Source<DiskFile>> {
  let count = 0;

  const attempt = async <T>(entry: string, work: () => Promise<T>): Promise<T | undefined> => {
    options.signal?.throwIfAborted();
    try {
      return await work();
    } catch (cause) {
      if (!options.unreadable || entry === path) throw unreadable(entry, cause);
      options.unreadable(unreadable(entry, cause));
      return undefined;
    }
  };

  const inspect = (entry: string) =>
    attempt(entry, async () => {
      const kind = await (entry === path && !options.passOver ? stat(entry) : lstat(entry));
      if (kind.isFile()) await access(entry, constants.R_OK);
      return { entry, kind };
    });

  const scan = async (entry: string, kind: Stats, depth: number): Promise<Source<DiskFile> | undefined> => {
    if (options.passOver?.test(basename(entry))) return undefined;
    if (kind.isFile()) return diskFile(entry, kind);
    if (!kind.isDirectory()) {
      if (entry === path) return undefined;
      options.leftOut?.(
        entry,
        kind.isSymbolicLink() ? "it is a symbolic link" : "it is not an ordinary file",
      );
      return undefined;
    }
    if (depth > MAX_TREE_DEPTH) throw new VeldtError({ code: "folder-over-limit", limit: "depth" });
    const listed = await attempt(entry, async () => collect(await opendir(entry, { bufferSize: 256 })));
    if (!listed) return undefined;
    if ((count += listed.length) > MAX_TREE_ENTRIES)
      throw new VeldtError({ code: "folder-over-limit", limit: "entries" });

    const entries = [];
    for (const found of await collect(
      mapInOrder(listed, LOOKUPS_IN_FLIGHT, ({ name }) => inspect(join(entry, name))),
    )) {
      const source = found && (await scan(found.entry, found.kind, depth + 1));
      if (source) entries.push(source);
    }
    return { name: basename(resolve(entry)), entries };
  };

  const top = await inspect(path);
  const source = top && (await scan(path, top.kind, 0));
  if (!source) throw unreadable(path, new Error("it is not an ordinary file"));
  return source;
}

/** Like a browser's `File`, it refuses to be read once the file has changed. */
function diskFile(given: string, { size, mtimeMs, ino }: Stats): DiskFile {
  const path = resolve(given);
  const read = async (bytes: Uint8Array, start: number) => {
    // Opening would block if a pipe had taken the file's place.
    const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      let filled = 0;
      for (let count = 1; filled < bytes.length && count > 0; filled += count) {
        count = (await handle.read(bytes, filled, bytes.length - filled, start + filled)).bytesRead;
      }
      const now = await handle.stat();
      if (filled < bytes.length || now.size !== size || now.mtimeMs !== mtimeMs || now.ino !== ino) {
        throw new Error("it changed while it was being read");
      }
    } finally {
      await handle.close();
    }
  };
  const readInto = (room: Uint8Array, start: number) =>
    read(room, start).catch((cause: unknown) => Promise.reject(unreadable(given, cause)));
  const slice = (start: number, end: number) => ({
    async arrayBuffer() {
      const bytes = new Uint8Array(end - start);
      await readInto(bytes, start);
      return bytes.buffer;
    },
  });
  return { name: basename(path), type: mime.getType(path) ?? "", size, path, mtimeMs, slice, readInto };
}

function unreadable(name: string, cause: unknown): VeldtError {
  // Node puts U+FFFD in place of bytes that are not UTF-8, and the name then leads nowhere.
  const garbled = codeOf(cause) === "ENOENT" && basename(name).includes("\uFFFD");
  const reason = garbled ? "its name is not valid UTF-8" : faultOf(cause);
  return new VeldtError({ code: "file-unreadable", name, reason }, { cause });
}
