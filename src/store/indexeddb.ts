/**
 * The browser's store. A row for each block is too slow, so every `put` becomes one pack: a row that lists the
 * blocks, and one value with their bytes. A multi-entry index leads from a query to its pack.
 */
import { openDB, type DBSchema, type IDBPDatabase } from "idb";
import { Turns } from "../async/turns.ts";
import { concat, mapKey, type Bytes } from "../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { afterPrefix, type Block, type Store, type Usage } from "./store.ts";

const FORMAT_VERSION = 1;
/** Files are read in order, so a few packs for each reader save nearly all look-ups. */
const CACHED_PACKS = 8;
const NO_USAGE: Usage = { blocks: 0, bytes: 0 };

/** The number is how many blocks the holder had before this pack. */
type PackKey = [holder: string, firstBlock: number];

interface Schema extends DBSchema {
  packs: { key: PackKey; value: { queries: Bytes[]; lengths: number[] }; indexes: { query: Bytes } };
  packBytes: { key: PackKey; value: Bytes };
  usage: { key: string; value: Usage };
  records: { key: string; value: object };
  /** Apart from the tables that `put` locks, so that reading a mark never waits for one. */
  marks: { key: "drops" | "flush"; value: number };
}

interface CachedPack {
  holder: string;
  blocks: Map<string, Bytes>;
}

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
  db.createObjectStore("packs").createIndex("query", "queries", { multiEntry: true });
  for (const name of ["packBytes", "usage", "records", "marks"] as const) db.createObjectStore(name);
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

async function findPack(
  index: { getAllKeys(query: Bytes): Promise<PackKey[]> },
  holder: string,
  query: Bytes,
): Promise<PackKey | undefined> {
  return (await index.getAllKeys(query)).find((key) => key[0] === holder);
}

class IndexedDbStore implements Store {
  #db: IDBPDatabase<Schema>;
  readonly freeBytes: () => Promise<number>;
  #cache: CachedPack[] = [];
  /** How many drops the cache has seen. Any tab's drop may have removed what it holds. */
  #drops: number | undefined;
  /** Reads take turns, or neighbouring ones would each load the same pack. */
  readonly #reads = new Turns();
  #closedOnPurpose = false;

  constructor(db: IDBPDatabase<Schema>, freeBytes: () => Promise<number>) {
    this.#db = db;
    this.freeBytes = freeBytes;
  }

  async put(holder: string, blocks: readonly Block[]): Promise<void> {
    const distinct = [...new Map(blocks.map((block) => [mapKey(block.query), block])).values()];
    const tx = this.#db.transaction(["packs", "packBytes", "usage"], "readwrite", { durability: "relaxed" });
    await commit(tx, async () => {
      const index = tx.objectStore("packs").index("query");
      const [usage = NO_USAGE, found] = await Promise.all([
        tx.objectStore("usage").get(holder),
        Promise.all(distinct.map((block) => findPack(index, holder, block.query))),
      ]);
      const fresh = distinct.filter((_, position) => !found[position]);
      if (fresh.length === 0) return;

      const key: PackKey = [holder, usage.blocks];
      const bytes = concat(fresh.map((block) => block.data));
      // A view would be stored with the whole buffer behind it.
      const queries = fresh.map((block) => block.query.slice());
      await Promise.all([
        tx.objectStore("packs").put({ queries, lengths: fresh.map((block) => block.data.length) }, key),
        tx.objectStore("packBytes").put(bytes, key),
        tx
          .objectStore("usage")
          .put({ blocks: usage.blocks + fresh.length, bytes: usage.bytes + bytes.length }, holder),
      ]);
    });
  }

  get(holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]> {
    return this.#reads.take(async () => {
      const drops = await this.#db.get("marks", "drops");
      if (drops !== this.#drops) [this.#cache, this.#drops] = [[], drops];

      const blocks: (Bytes | undefined)[] = [];
      for (const query of queries) {
        const key = mapKey(query);
        const cached = this.#cache.find((pack) => pack.holder === holder && pack.blocks.has(key));
        const pack = cached ?? (await this.#load(holder, query));
        blocks.push(pack?.blocks.get(key)?.slice());
      }
      return blocks;
    });
  }

  async #load(holder: string, query: Bytes): Promise<CachedPack | undefined> {
    const tx = this.#db.transaction(["packs", "packBytes"]);
    const key = await findPack(tx.objectStore("packs").index("query"), holder, query);
    if (!key) return undefined;
    const [row, bytes] = await Promise.all([
      tx.objectStore("packs").get(key),
      tx.objectStore("packBytes").get(key),
    ]);
    if (!row || !bytes) return undefined;

    const pack: CachedPack = { holder, blocks: new Map() };
    let offset = 0;
    for (const [position, blockQuery] of row.queries.entries()) {
      const length = row.lengths[position] ?? 0;
      pack.blocks.set(mapKey(blockQuery), bytes.subarray(offset, offset + length));
      offset += length;
    }
    this.#cache = [pack, ...this.#cache].slice(0, CACHED_PACKS);
    return pack;
  }

  async has(holder: string, queries: readonly Bytes[]): Promise<boolean[]> {
    const index = this.#db.transaction("packs").store.index("query");
    return (await Promise.all(queries.map((query) => findPack(index, holder, query)))).map(Boolean);
  }

  async usage(holder: string): Promise<Usage> {
    return (await this.#db.get("usage", holder)) ?? NO_USAGE;
  }

  async holders(): Promise<Map<string, Usage>> {
    const { store } = this.#db.transaction("usage");
    const [names, usages] = await Promise.all([store.getAllKeys(), store.getAll()]);
    return new Map(names.map((name, index) => [name, usages[index] ?? NO_USAGE]));
  }

  async drop(holder: string): Promise<void> {
    const range = IDBKeyRange.bound([holder, 0], [holder, Infinity]);
    const tx = this.#db.transaction(["packs", "packBytes", "usage", "marks"], "readwrite");
    const marks = tx.objectStore("marks");
    await commit(tx, () =>
      Promise.all([
        marks.get("drops").then((drops = 0) => marks.put(drops + 1, "drops")),
        tx.objectStore("packs").delete(range),
        tx.objectStore("packBytes").delete(range),
        tx.objectStore("usage").delete(holder),
      ]),
    );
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
    this.#cache = [];
  }

  close(): Promise<void> {
    this.#closedOnPurpose = true;
    this.#db.close();
    return Promise.resolve();
  }
}
