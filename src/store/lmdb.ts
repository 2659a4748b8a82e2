/** Node's store. A block's key is its holder's name, a NUL and its query, so a holder's blocks form one range. */
import { open, type Database, type RootDatabase } from "lmdb";
import { borrow } from "../async/spares.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE } from "../formats/chk.ts";
import { afterPrefix, type Block, type Store, type Usage } from "./store.ts";

const FORMAT_VERSION = 1;
/** Deleted in one transaction: few enough that other writers hardly wait. */
const DROP_BATCH = 1024;
/** LMDB reports a full disk as an I/O error, so a failed write with less than this left counts as one. */
const NEARLY_FULL_BYTES = 16 * 1024 * 1024;

/** `freeBytes` tells how much room the disk under `path` has. */
export async function openLmdbStore(path: string, freeBytes: () => Promise<number>): Promise<Store> {
  let root: RootDatabase;
  try {
    // Batching by event turn makes a promise that nobody can catch, so a failed commit would end the process.
    root = open({ path, noSubdir: false, encoding: "json", eventTurnBatching: false });
  } catch (cause) {
    throw new VeldtError({ code: "store-unavailable", reason: `${reasonOf(cause)} (${path})` }, { cause });
  }
  const meta = root.openDB<number, string>({ name: "meta", encoding: "json" });
  const version = meta.get("version");
  if (version === undefined) meta.putSync("version", FORMAT_VERSION);
  else if (version > FORMAT_VERSION) {
    await root.close();
    throw new VeldtError({ code: "store-too-new", version });
  }
  return new LmdbStore(root, freeBytes);
}

const ignore = () => undefined;

function blockKey(holder: string, query: Uint8Array): Bytes {
  return new Writer().cString(holder).bytes(query).finish();
}

class LmdbStore implements Store {
  readonly #root: RootDatabase;
  readonly #blocks: Database<Uint8Array, Uint8Array>;
  readonly #usage: Database<Usage, string>;
  readonly #records: Database<object, string>;
  readonly #diskFreeBytes: () => Promise<number>;
  /** Of the last write that succeeded. The database's own `flushed` never settles after one that failed. */
  #flushed = Promise.resolve();
  #closed: Promise<void> | undefined;

  constructor(root: RootDatabase, diskFreeBytes: () => Promise<number>) {
    this.#root = root;
    this.#blocks = root.openDB({ name: "blocks", encoding: "binary", keyEncoding: "binary" });
    this.#usage = root.openDB({ name: "usage", encoding: "json" });
    this.#records = root.openDB({ name: "records", encoding: "json" });
    this.#diskFreeBytes = diskFreeBytes;
  }

  put(holder: string, blocks: readonly Block[]): Promise<void> {
    return this.#write(() => {
      const usage = this.#usageOf(holder);
      for (const { query, data } of blocks) {
        const key = blockKey(holder, query);
        if (this.#blocks.doesExist(key)) continue;
        this.#blocks.putSync(key, data);
        usage.blocks++;
        usage.bytes += data.length;
      }
      this.#usage.putSync(holder, usage);
    });
  }

  get(holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]> {
    return this.#read(() => {
      let room: Bytes | undefined;
      let used = 0;
      return queries.map((query) => {
        // The fast form returns a buffer that the next read reuses, with its `length` overridden.
        const shared = this.#blocks.getBinaryFast(blockKey(holder, query));
        const block = shared?.subarray(0, shared.length);
        if (block?.length !== BLOCK_SIZE) return block && new Uint8Array(block);
        room ??= borrow(queries.length * BLOCK_SIZE);
        room.set(block, used);
        return room.subarray(used, (used += BLOCK_SIZE));
      });
    });
  }

  has(holder: string, queries: readonly Bytes[]): Promise<boolean[]> {
    return this.#read(() => queries.map((query) => this.#blocks.doesExist(blockKey(holder, query))));
  }

  usage(holder: string): Promise<Usage> {
    return this.#read(() => this.#usageOf(holder));
  }

  holders(): Promise<Map<string, Usage>> {
    return this.#read(() => new Map(this.#usage.getRange().map(({ key, value }) => [key, value] as const)));
  }

  async drop(holder: string): Promise<void> {
    const start = blockKey(holder, new Uint8Array());
    const range = { start, end: start.with(-1, 1), limit: DROP_BATCH };
    for (let done = false; !done;) {
      done = await this.#write(() => {
        const usage = this.#usageOf(holder);
        const keys = [...this.#blocks.getKeys(range).map((key) => new Uint8Array(key))];
        for (const key of keys) {
          usage.blocks--;
          usage.bytes -= this.#blocks.getBinaryFast(key)?.length ?? 0;
          this.#blocks.removeSync(key);
        }
        this.#usage.putSync(holder, usage);
        return keys.length < DROP_BATCH;
      });
    }
    // Freed pages can be used only once a later commit is on disk, and on a full disk no large one can get there.
    await this.#write(() => this.#usage.removeSync(holder));
    await this.flush();
  }

  async writeRecord(key: string, value: object): Promise<void> {
    await this.#write(() => this.#records.putSync(key, value));
  }

  readRecord(key: string): Promise<unknown> {
    return this.#read(() => this.#records.get(key));
  }

  async deleteRecord(key: string): Promise<void> {
    await this.#write(() => this.#records.removeSync(key));
  }

  listRecords(prefix: string): Promise<unknown[]> {
    const range = { start: prefix, end: afterPrefix(prefix) };
    return this.#read(() => [...this.#records.getRange(range).map((entry) => entry.value)]);
  }

  flush(): Promise<void> {
    return this.#flushed;
  }

  /** The file never shrinks, but the pages of deleted blocks are used again. */
  async freeBytes(): Promise<number> {
    const { pageSize, lastPageNumber } = this.#root.getStats() as PageCounts;
    const usedPages = [this.#blocks, this.#usage, this.#records]
      .map((db) => db.getStats() as PageCounts)
      .reduce((sum, db) => sum + db.treeBranchPageCount + db.treeLeafPageCount + db.overflowPages, 0);
    return (await this.#diskFreeBytes()) + Math.max(0, lastPageNumber - usedPages) * pageSize;
  }

  /** An open file cannot be taken away. */
  isLost(): Promise<boolean> {
    return Promise.resolve(false);
  }

  reopen(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#settle().then(() => this.#root.close()));
  }

  /** Closing waits for the last commit to be flushed, so that one must not have failed. An empty one needs no room. */
  async #settle(): Promise<void> {
    const commitNothing = () => this.#write(() => undefined);
    // The first may share its transaction with writes that are still under way.
    await commitNothing().catch(commitNothing);
  }

  #usageOf(holder: string): Usage {
    return this.#usage.get(holder) ?? { blocks: 0, bytes: 0 };
  }

  #read<T>(action: () => T): Promise<T> {
    return new Promise((resolve) => {
      // Otherwise a snapshot from before another process's last write could still be in use.
      this.#root.resetReadTxn();
      resolve(action());
    });
  }

  async #write<T>(action: () => T): Promise<T> {
    try {
      const committed = this.#root.transaction(action);
      const flushed = this.#root.flushed.then(ignore, ignore);
      const result = await committed;
      this.#flushed = flushed;
      return result;
    } catch (error) {
      const { commitError } = error as { commitError?: Promise<never> };
      const cause = commitError ? await commitError.catch((reason: unknown) => reason) : error;
      const full = (await this.#diskFreeBytes()) < NEARLY_FULL_BYTES;
      throw new VeldtError(
        full ? { code: "store-full" } : { code: "store-unavailable", reason: reasonOf(cause) },
        { cause },
      );
    }
  }
}

interface PageCounts {
  pageSize: number;
  lastPageNumber: number;
  treeBranchPageCount: number;
  treeLeafPageCount: number;
  overflowPages: number;
}
