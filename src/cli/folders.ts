/**
 * Writing a folder that arrived. It is made under a fresh name, where there is no symbolic link to be led astray by,
 * and gets its own name only when it is whole.
 */
import { constants } from "node:fs";
import { access, lstat, mkdir, readdir, rename, rm, statfs, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { mapInOrder, valuesOf } from "../async/pipeline.ts";
import { Turns } from "../async/turns.ts";
import { VeldtError } from "../errors/error.ts";
import { formatSize } from "../errors/units.ts";
import type { FolderMember } from "../peer/api.ts";
import { draftFor } from "./drafts.ts";
import { codeOf, unwritable } from "./files.ts";

const WRITES_IN_FLIGHT = 16;
/** What a disk may say of one name or file, and not of the others. */
const LOCAL_FAULTS = ["ENAMETOOLONG", "EINVAL", "EILSEQ", "EEXIST", "ENOENT", "ENOTDIR", "EISDIR", "EFBIG"];

export interface FolderOptions {
  /** Merges with a folder that exists: files of the same name are replaced, and others stay. */
  replace: boolean;
  signal: AbortSignal;
  /** Hears of each entry that the disk refuses. The others are written all the same. */
  failed: (error: VeldtError) => void;
}

/** Finds out before a download what `writeFolder` would find out after it. */
export async function checkFolderWritable(path: string, size: number, replace: boolean): Promise<void> {
  if (!replace && (await kindAt(path))) throw new VeldtError({ code: "file-exists", name: path });
  try {
    await access(dirname(path), constants.W_OK);
    const { bavail, bsize, blocks } = await statfs(dirname(path));
    // Some network and virtual disks report no size at all.
    if (blocks > 0 && size > bavail * bsize)
      throw new Error(`it needs ${formatSize(size)}, and the disk has ${formatSize(bavail * bsize)} free`);
  } catch (cause) {
    throw unwritable(path, cause);
  }
}

/** Resolves with the number of entries that failed. */
export async function writeFolder(
  path: string,
  members: AsyncIterable<FolderMember>,
  { replace, signal, failed }: FolderOptions,
): Promise<number> {
  const draft = await draftFor(path);
  let failures = 0;
  const attempt = (names: string[], work: Promise<unknown>) =>
    work.catch((cause: unknown) => {
      const error = unwritable(join(path, ...names), cause);
      if (names.length === 0 || !LOCAL_FAULTS.includes(codeOf(cause) ?? "")) throw error;
      failures++;
      failed(error);
    });

  const merge = async (names: string[]): Promise<void> => {
    const [from, to] = [join(draft, ...names), join(path, ...names)];
    const [arrived, existing] = [await lstat(from), await kindAt(to)];
    if (arrived.isDirectory() && existing?.isDirectory()) {
      for (const name of await readdir(from)) await attempt([...names, name], merge([...names, name]));
      return;
    }
    // A symbolic link is replaced, never followed.
    if (arrived.isDirectory() && existing) await unlink(to);
    await rename(from, to);
  };

  try {
    await fill(draft, members, attempt, signal);
    if (!replace && (await kindAt(path))) throw new VeldtError({ code: "file-exists", name: path });
    await attempt([], merge([]));
    return failures;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

async function fill(
  root: string,
  members: AsyncIterable<FolderMember>,
  attempt: (names: string[], work: Promise<unknown>) => Promise<unknown>,
  signal: AbortSignal,
): Promise<void> {
  // Each stream reads ahead, so they take turns.
  const streams = new Turns();
  let foldersMade: Promise<unknown> = Promise.resolve();
  const write = async (member: FolderMember, after: Promise<unknown>) => {
    await after;
    const path = join(root, ...member.path);
    if (member.kind === "folder") return mkdir(path);
    const { content } = member;
    if (content instanceof Uint8Array) return writeFile(path, content, { flag: "wx" });
    return streams.take(() => writeFile(path, valuesOf(content), { flag: "wx", signal }));
  };
  const writes = mapInOrder(members, WRITES_IN_FLIGHT, (member) => {
    const written = attempt(member.path, write(member, foldersMade));
    if (member.kind === "folder") foldersMade = written;
    return written;
  });
  while (!(await writes.next()).done) if (signal.aborted) await writes.throw(signal.reason);
}

function kindAt(path: string) {
  return lstat(path).catch(() => undefined);
}
