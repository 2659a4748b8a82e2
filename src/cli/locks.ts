import { link, mkdir, readFile, readlink, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { sleep } from "../async/abort.ts";
import { systemClock } from "../async/clock.ts";
import type { Locks } from "../files/context.ts";
import { codeOf, homeFault } from "./files.ts";
import { isRunning } from "./processes.ts";

const POLL_INTERVAL = 100;

/** The lock files that this process holds. One that bears its id and is not here is from an earlier process. */
const held = new Set<string>();

/** Locks between processes: a file that holds its owner's process id, and is void once that process is gone. */
export class FileLocks implements Locks {
  readonly #directory: string;

  constructor(directory: string) {
    this.#directory = directory;
  }

  async request<T>(
    name: string,
    options: { signal: AbortSignal; waiting?: () => void },
    work: () => Promise<T>,
  ): Promise<T> {
    for (;;) {
      const release = await this.tryAcquire(name);
      if (release) return work().finally(release);
      options.waiting?.();
      await sleep(systemClock, POLL_INTERVAL, options.signal);
    }
  }

  /** Resolves with the function that frees the lock, or with nothing if it is taken. */
  async tryAcquire(name: string): Promise<(() => Promise<void>) | undefined> {
    const path = join(this.#directory, name);
    if (held.has(path)) return undefined;
    held.add(path);
    const release = async () => {
      await rm(path, { force: true });
      held.delete(path);
    };
    let acquired = false;
    try {
      await mkdir(this.#directory, { recursive: true });
      acquired = (await create(path)) || (await takeOver(path));
      return acquired ? release : undefined;
    } catch (cause) {
      throw homeFault(this.#directory, cause);
    } finally {
      if (!acquired) held.delete(path);
    }
  }
}

/** Linking makes the file appear with its content, or not at all. A full disk has room only for a symbolic link. */
async function create(path: string): Promise<boolean> {
  const draft = `${path}.${process.pid}`;
  try {
    await writeFile(draft, String(process.pid)).then(
      () => link(draft, path),
      (error: unknown) => {
        if (codeOf(error) !== "ENOSPC" && codeOf(error) !== "EDQUOT") throw error;
        return symlink(String(process.pid), path);
      },
    );
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  } finally {
    await rm(draft, { force: true });
  }
}

/** Removing a void lock takes a lock of its own, or two processes could each remove the other's new one. */
async function takeOver(path: string): Promise<boolean> {
  const guard = `${path}.takeover`;
  if (!(await isVoid(path)) || !((await create(guard)) || (await takeOver(guard)))) return false;
  try {
    if (await isVoid(path)) await rm(path);
    return await create(path);
  } finally {
    await rm(guard);
  }
}

async function isVoid(path: string): Promise<boolean> {
  const owner = await readlink(path)
    .catch(() => readFile(path, "utf8"))
    .catch(() => undefined);
  return owner !== undefined && (Number(owner) === process.pid || !isRunning(Number(owner)));
}
