/**
 * How blocks lie in IndexedDB. A row or an index entry for each block is too slow, so they are written in packs: a row
 * that lists some blocks, and one value with their bytes. The way from a query to its pack is kept in memory, and is
 * brought up to date at the start of every transaction, since other tabs write too.
 */
import type { DBSchema, IDBPTransaction } from "idb";
import { BoundedMap } from "../async/bounded-map.ts";
import { countGarbage } from "../async/garbage.ts";
import { groups } from "../async/pipeline.ts";
import { gather } from "../async/spares.ts";
import { mapKey, split, type Bytes } from "../bytes/bytes.ts";
import { PackCache, type Pack } from "./pack-cache.ts";
import type { Block, Usage } from "./store.ts";

/** A pack is read whole. */
const MAX_PACK_BYTES = 512 * 1024;
const MAX_PACK_BLOCKS = 1024;
/** An index takes about 110 bytes for each block. Beyond these bounds, those that were used longest ago are dropped. */
const MAX_INDEXES = 4096;
const MAX_INDEXED_BLOCKS = 500_000;
/** Rows in one answer, while an index is built. */
const ROWS_AT_ONCE = 256;

export const BLOCK_TABLES = ["packs", "packBytes", "usage"] as const;

/** The number is how many blocks the holder had before this pack. */
type PackKey = [holder: string, firstBlock: number];

export interface Schema extends DBSchema {
  packs: { key: PackKey; value: { queries: Bytes[]; lengths: number[] } };
  packBytes: { key: PackKey; value: Bytes };
  /** A holder that is dropped and filled again has another `life`. Without one, its name stands in. */
  usage: { key: string; value: Usage & { life?: string } };
  records: { key: string; value: object };
  marks: { key: "flush"; value: number };
}

type Reading = IDBPTransaction<Schema, typeof BLOCK_TABLES, "readonly" | "readwrite">;
type Writing = IDBPTransaction<Schema, typeof BLOCK_TABLES, "readwrite">;

/** The packs of a holder's first `blocks` blocks. Within one life, those never change. */
interface Index {
  life: string;
  blocks: number;
  packOf: Map<string, number>;
}

export function packsOf(holder: string, fromBlock = 0): IDBKeyRange {
  return IDBKeyRange.bound([holder, fromBlock], [holder, Infinity]);
}

export class Packs {
  readonly #indexes = new BoundedMap<string, Index>(MAX_INDEXES);
  /** By life and first block. */
  readonly #cache = new PackCache();
  readonly #fullPack = new Uint8Array(MAX_PACK_BYTES);

  async has(tx: Reading, holder: string, lists: (readonly Bytes[])[]): Promise<boolean[][]> {
    const { packOf } = await this.#open(tx, holder);
    return lists.map((queries) => queries.map((query) => packOf.has(mapKey(query))));
  }

  /** The blocks share one buffer. */
  async get(tx: Reading, holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]> {
    const { life, packOf } = await this.#open(tx, holder);
    return this.#cache.use(async (read) => {
      const found = await Promise.all(
        queries.map(mapKey).map(async (key) => {
          const first = packOf.get(key);
          if (first === undefined) return undefined;
          return (await read(`${life}/${first}`, () => loadPack(tx, [holder, first]))).get(key);
        }),
      );
      const copies = gather(found.filter((block) => block !== undefined));
      return found.map((block) => block && copies.shift());
    });
  }

  /** Writes the blocks that the holder lacks. The index learns of them from the next transaction. */
  async add(tx: Writing, holder: string, blocks: readonly Block[]): Promise<void> {
    const { packOf, ...usage } = await this.#open(tx, holder);
    const fresh = new Map(blocks.map((block) => [mapKey(block.query), block]));
    for (const key of fresh.keys()) if (packOf.has(key)) fresh.delete(key);
    if (fresh.size === 0) return;

    const requests = [];
    for (const pack of groups(fresh.values(), MAX_PACK_BLOCKS, MAX_PACK_BYTES, ({ data }) => data.length)) {
      const key: PackKey = [holder, usage.blocks];
      const bytes = this.#join(pack.map(({ data }) => data));
      const row = {
        queries: pack.map(({ query }) => query.slice()),
        lengths: pack.map(({ data }) => data.length),
      };
      requests.push(tx.objectStore("packs").put(row, key), tx.objectStore("packBytes").put(bytes, key));
      usage.blocks += pack.length;
      usage.bytes += bytes.length;
      countGarbage(bytes.length);
    }
    await Promise.all([...requests, tx.objectStore("usage").put(usage, holder)]);
  }

  /** IndexedDB stores a view's whole buffer, so that has to fit exactly. It is copied at once, and can be used again. */
  #join(parts: readonly Bytes[]): Bytes {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    const whole = length === MAX_PACK_BYTES ? this.#fullPack : new Uint8Array(length);
    let offset = 0;
    for (const part of parts) whole.set(part, (offset += part.length) - part.length);
    return whole;
  }

  forget(holder: string): void {
    this.#indexes.delete(holder);
  }

  async #open(tx: Reading, holder: string): Promise<Index & Usage> {
    const usage = await tx.objectStore("usage").get(holder);
    if (!usage) return { life: crypto.randomUUID(), blocks: 0, bytes: 0, packOf: new Map() };

    const { life = holder } = usage;
    const known = this.#indexes.get(holder);
    const index: Index = known?.life === life ? known : { life, blocks: 0, packOf: new Map() };
    this.#indexes.renew(holder, index);
    if (index.blocks < usage.blocks) this.#makeRoom(holder, usage.blocks);
    while (index.blocks < usage.blocks) {
      let first = index.blocks;
      const rows = await tx.objectStore("packs").getAll(packsOf(holder, first), ROWS_AT_ONCE);
      // The rest has been lost, and counts as absent.
      if (rows.length === 0) break;
      for (const { queries } of rows) {
        for (const query of queries) index.packOf.set(mapKey(query), first);
        first += queries.length;
      }
      index.blocks = Math.max(index.blocks, first);
    }
    return { ...usage, life, packOf: index.packOf };
  }

  #makeRoom(holder: string, blocks: number): void {
    const others = [...this.#indexes].filter(([name]) => name !== holder);
    let excess = others.reduce((sum, [, index]) => sum + index.blocks, blocks - MAX_INDEXED_BLOCKS);
    for (const [name, index] of others) {
      if (excess <= 0) return;
      this.forget(name);
      excess -= index.blocks;
    }
  }
}

async function loadPack(tx: Reading, key: PackKey): Promise<Pack> {
  const [row, bytes] = await Promise.all([
    tx.objectStore("packs").get(key),
    tx.objectStore("packBytes").get(key),
  ]);
  countGarbage(bytes?.length ?? 0);
  const blocks = row && bytes ? split(bytes, row.lengths) : [];
  return new Map(blocks.map((block, position) => [mapKey(row?.queries[position] as Bytes), block]));
}
