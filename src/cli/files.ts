/** Writing a file that arrived, and the wording of a disk's faults. */
import { constants, createWriteStream, type Stats } from "node:fs";
import { access, link, lstat, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { draftFor } from "./drafts.ts";

const FAULTS: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "a part of its path is not a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  ENAMETOOLONG: "the name is too long",
  EPIPE: "its reader has gone",
};

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function faultOf(error: unknown): string {
  return FAULTS[codeOf(error) ?? ""] ?? reasonOf(error);
}

/** For a failure to write at `path`, in Veldt's own folder. */
export function homeFault(path: string, cause: unknown): VeldtError {
  const full = codeOf(cause) === "ENOSPC" || codeOf(cause) === "EDQUOT";
  return new VeldtError(
    full ? { code: "store-full" } : { code: "store-unavailable", reason: `${faultOf(cause)} (${path})` },
    { cause },
  );
}

export function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (kind) => kind.isDirectory(),
    () => false,
  );
}

/** Finds out before a download what `writeNewFile` would find out after it. */
export async function checkWritable(path: string, replace: boolean): Promise<void> {
  const existing: Stats | undefined = await lstat(path).catch(() => undefined);
  if (existing && !replace) throw new VeldtError({ code: "file-exists", name: path });
  try {
    if (existing && !existing.isFile() && !existing.isSymbolicLink())
      throw new Error("it is not an ordinary file");
    await access(dirname(path), constants.W_OK);
  } catch (cause) {
    throw unwritable(path, cause);
  }
}

/** The file appears whole or not at all. */
export async function writeNewFile(
  path: string,
  content: AsyncIterable<Uint8Array>,
  replace: boolean,
  signal: AbortSignal,
) {
  const draft = await draftFor(path);
  try {
    await pipeline(content, createWriteStream(draft, { flags: "wx", flush: true }), { signal });
    if (replace) await rename(draft, path);
    else await moveWithoutReplacing(draft, path);
  } catch (cause) {
    throw codeOf(cause) === "EEXIST"
      ? new VeldtError({ code: "file-exists", name: path })
      : unwritable(path, cause);
  } finally {
    await rm(draft, { force: true });
  }
}

export async function writeToStdout(content: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<void> {
  await pipeline(content, process.stdout, { signal, end: false }).catch((cause: unknown) => {
    throw unwritable("standard output", cause);
  });
}

async function moveWithoutReplacing(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch {
    // FAT and some network drives have no hard links, so the name is claimed first.
    await writeFile(to, "", { flag: "wx" });
    await rename(from, to);
  }
}

export function unwritable(name: string, cause: unknown): VeldtError {
  return cause instanceof VeldtError
    ? cause
    : new VeldtError({ code: "file-unwritable", name, reason: faultOf(cause) }, { cause });
}
