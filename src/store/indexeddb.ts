/** The browser's store. Its blocks are in packs. */
import { openDB, type IDBPDatabase } from "idb";
import type { Bytes } from "../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { BLOCK_TABLES, Packs, packsOf, type Schema } from "./packs.ts";
import { Rounds } from "./rounds.ts";
import { afterPrefix, type Block, type Store, type Usage } from "./store.ts";

const FORMAT_VERSION = 1;

export async function openIndexedDbStore(name: string, freeBytes: () => Promise<number>): Promise<Store> {
  return new IndexedDbStore(await connect(name), freeBytes);
}

async function connect(name: string): Promise<IDBPDatabase<Schema>> {
  let db: IDBPDatabase<Schema>;
  try {
    // Asking for no particular version opens a newer database without touching it, and creates version 1.
    db = await openDB<Schema>(name, undefined, { upgrade: createSchema, blocking: () => db.close() });
  } catch (cause) {
    throw storeError(cause);
  }
  if (db.version > FORMAT_VERSION) {
    db.close();
    throw new VeldtError({ code: "store-too-new", version: db.version });
  }
  return db;
}

function createSchema(db: IDBPDatabase<Schema>): void {
  for (const name of [...BLOCK_TABLES, "records", "marks"] as const) db.createObjectStore(name);
}

function storeError(cause: unknown): VeldtError {
  const full = cause instanceof Error && cause.name === "QuotaExceededError";
  return new VeldtError(
    full ? { code: "store-full" } : { code: "store-unavailable", reason: reasonOf(cause) },
    { cause },
  );
}

/** Awaits a transaction and its requests. The transaction's own error is the one that names the cause. */
async function commit(transaction: { done: Promise<void> }, requests: () => Promise<unknown>): Promise<void> {
  const outcomes = await Promise.allSettled([transaction.done, requests()]);
  for (const outcome of outcomes) if (outcome.status === "rejected") throw storeError(outcome.reason);
}

function usageIn({ blocks, bytes }: Usage = { blocks: 0, bytes: 0 }): Usage {
  return { blocks, bytes };
}

class IndexedDbStore implements Store {
  #db: IDBPDatabase<Schema>;
  readonly freeBytes: () => Promise<number>;
  readonly #packs = new Packs();
  readonly #puts = new Rounds((holder, batches: (readonly Block[])[]) => this.#write(holder, batches));
  readonly #lookUps = new Rounds(async (holder, lists: (readonly Bytes[])[]) =>
    this.#packs.has(this.#db.transaction(BLOCK_TABLES), holder, lists),
  );
  #closedOnPurpose = false;

  constructor(db: IDBPDatabase<Schema>, freeBytes: () => Promise<number>) {
    this.#db = db;
    this.freeBytes = freeBytes;
  }

  put(holder: string, blocks: readonly Block[], more?: boolean): Promise<void> {
    return this.#puts.join(holder, blocks, more);
  }

  async #write(holder: string, batches: (readonly Block[])[]): Promise<undefined[]> {
    const tx = this.#db.transaction(BLOCK_TABLES, "readwrite", { durability: "relaxed" });
    await commit(tx, () => this.#packs.add(tx, holder, batches.flat()));
    return [];
  }

  async get(holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]> {
    return this.#packs.get(this.#db.transaction(BLOCK_TABLES), holder, queries);
  }

  has(holder: string, queries: readonly Bytes[]): Promise<boolean[]> {
    return this.#lookUps.join(holder, queries);
  }

  async usage(holder: string): Promise<Usage> {
    return usageIn(await this.#db.get("usage", holder));
  }

  async holders(): Promise<Map<string, Usage>> {
    const { store } = this.#db.transaction("usage");
    const [names, usages] = await Promise.all([store.getAllKeys(), store.getAll()]);
    return new Map(names.map((name, index) => [name, usageIn(usages[index])]));
  }

  async drop(holder: string): Promise<void> {
    await this.#puts.drain();
    const tx = this.#db.transaction(BLOCK_TABLES, "readwrite");
    await commit(tx, () =>
      Promise.all([
        tx.objectStore("packs").delete(packsOf(holder)),
        tx.objectStore("packBytes").delete(packsOf(holder)),
        tx.objectStore("usage").delete(holder),
      ]),
    );
    this.#packs.forget(holder);
  }

  async writeRecord(key: string, value: object): Promise<void> {
    const tx = this.#db.transaction("records", "readwrite");
    await commit(tx, () => tx.store.put(value, key));
  }

  readRecord(key: string): Promise<unknown> {
    return this.#db.get("records", key);
  }

  async deleteRecord(key: string): Promise<void> {
    const tx = this.#db.transaction("records", "readwrite");
    await commit(tx, () => tx.store.delete(key));
  }

  listRecords(prefix: string): Promise<unknown[]> {
    return this.#db.getAll("records", IDBKeyRange.bound(prefix, afterPrefix(prefix)));
  }

  /** IndexedDB has no flush, but a strict transaction that writes something syncs the log before it. */
  async flush(): Promise<void> {
    await this.#puts.drain();
    const tx = this.#db.transaction(this.#db.objectStoreNames, "readwrite", { durability: "strict" });
    await commit(tx, () => tx.objectStore("marks").put(0, "flush"));
  }

  /** Not every browser fires `close`, but none lets a transaction begin on a closed connection. */
  isLost(): Promise<boolean> {
    try {
      this.#db.transaction("marks").done.catch(() => undefined);
      return Promise.resolve(false);
    } catch {
      return Promise.resolve(!this.#closedOnPurpose);
    }
  }

  async reopen(): Promise<void> {
    this.#db.close();
    this.#db = await connect(this.#db.name);
  }

  async close(): Promise<void> {
    this.#closedOnPurpose = true;
    await Promise.all([this.#puts.drain(), this.#lookUps.drain()]);
    this.#db.close();
  }
}
