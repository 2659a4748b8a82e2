/**
 * The folder that commands share:
 *
 *   store/       LMDB: keys, published files and a relay's copies
 *   transfers/   a store for each send or download under way; LMDB never shrinks, so these are deleted whole
 *   locks/
 */
import { existsSync } from "node:fs";
import { chmod, mkdir, readdir, rm, stat, statfs } from "node:fs/promises";
import { join } from "node:path";
import { DAY } from "../async/clock.ts";
import { VeldtError } from "../errors/error.ts";
import { isDownload } from "../files/catalog.ts";
import { openLmdbStore } from "../store/lmdb.ts";
import type { Store } from "../store/store.ts";
import { homeFault } from "./files.ts";
import { FileLocks } from "./locks.ts";
import { status } from "./terminal.ts";

/** How long the blocks of an unfinished download wait for it to be run again. */
const RESUMABLE_FOR = 7 * DAY;
/** LMDB maps a new store's lock file before it has any disk, so without this room the process dies of SIGBUS. */
const NEW_STORE_BYTES = 256 * 1024;

export interface Home {
  path: string;
  store: Store;
  locks: FileLocks;
}

export async function withHome<T>(path: string, work: (home: Home) => Promise<T>): Promise<T> {
  const store = await openStore(join(path, "store"));
  return work({ path, store, locks: new FileLocks(join(path, "locks")) }).finally(() => store.close());
}

/**
 * Runs `work` on the store of one transfer, which is deleted afterwards. A download's store outlives a failure if
 * it holds any blocks, so that running the command again resumes it.
 */
export async function withTransferStore<T>(
  home: Home,
  name: string,
  signal: AbortSignal,
  work: (store: Store) => Promise<T>,
): Promise<T> {
  await sweepTransfers(home, name);
  const path = join(home.path, "transfers", name);
  return home.locks.request(`transfer-${name}`, { signal, waiting }, async () => {
    const store = await openStore(path);
    let resumable = false;
    try {
      return await work(store);
    } catch (error) {
      resumable = isDownload(name) && (await store.usage(name)).blocks > 0;
      throw error;
    } finally {
      await store.close();
      if (!resumable) await rm(path, { recursive: true, force: true });
    }
  });
}

/** Deletes the store of an unfinished transfer, once no other command is working on it. */
export function discardTransfer({ path, locks }: Home, name: string, signal: AbortSignal): Promise<void> {
  return locks.request(`transfer-${name}`, { signal, waiting }, () =>
    rm(join(path, "transfers", name), { recursive: true, force: true }),
  );
}

function waiting(): void {
  status("Waiting for another command that is working on this file.");
}

/** Deletes what killed sends and abandoned downloads have left. */
async function sweepTransfers({ path, locks }: Home, except: string): Promise<void> {
  for (const name of await readdir(join(path, "transfers")).catch(() => [])) {
    const transfer = join(path, "transfers", name);
    const written = await stat(join(transfer, "data.mdb")).then(
      ({ mtimeMs }) => mtimeMs,
      () => 0,
    );
    if (name === except || (isDownload(name) && Date.now() - written < RESUMABLE_FOR)) continue;
    const release = await locks.tryAcquire(`transfer-${name}`);
    if (release) await rm(transfer, { recursive: true, force: true }).finally(release);
  }
}

async function openStore(path: string): Promise<Store> {
  const freeBytes = async () => {
    const { bavail, bsize } = await statfs(path);
    return bavail * bsize;
  };
  // Stores hold keys, so other users are kept out.
  await mkdir(path, { recursive: true, mode: 0o700 }).catch((cause: unknown) => {
    throw homeFault(path, cause);
  });
  if (!existsSync(join(path, "data.mdb")) && (await freeBytes()) < NEW_STORE_BYTES) {
    throw new VeldtError({ code: "store-full" });
  }
  const store = await openLmdbStore(path, freeBytes);
  // A copied home may have lost its modes. Some file systems have none.
  await Promise.allSettled([chmod(path, 0o700), chmod(join(path, "data.mdb"), 0o600)]);
  return store;
}
