import { onAbort } from "../../async/abort.ts";
import { DAY, every, MINUTE, type Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import type { Query } from "./annex.ts";
import type { Found, Sought } from "./router.ts";
import { nameOf } from "./wire.ts";

/** The oldest eighth goes when the cache is full. */
const SEGMENTS = 8;
/** A block counts for at least this, which bounds the index. */
const MIN_WEIGHT = 8192;
export const MAX_CACHE_TIME = 7 * DAY;
const MAX_RESULTS_PER_KEY = 256;
/** Blocks are written in batches, and when the store cannot keep up, not at all. */
const WRITE_DELAY = 50;
const MAX_UNWRITTEN_BLOCKS = 512;
const SWEEP_PERIOD = 10 * MINUTE;

/** What one write put into a segment. Keys and hashes are in base32. */
interface Batch {
  name: string;
  holder: string;
  blocks: { kind: Query["kind"]; key: string; id: string; expiresAt: number; weight: number }[];
}

interface Item {
  query: Query;
  id: Bytes;
  expiresAt: number;
  weight: number;
  /** The block itself, until it has been written, and then the holder that has it. */
  place: Bytes | string;
}

/** Other people's blocks, in a ring of holders that the store drops before anything of its user's. */
export class Cache {
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #prefix: string;
  readonly #segmentBytes: number;
  readonly #batches: Table<Batch>;
  readonly #turns = new Turns();
  readonly #items = new Map<string, Item[]>();
  /** By holder, oldest first. */
  readonly #segments = new Map<string, { items: Item[]; weight: number }>();
  readonly #unwritten = new Set<Item>();
  #nextWrite: Promise<void> | undefined;

  /** When room is short, caches are dropped in the order of their names. */
  static async open(
    parts: { store: Store; clock: Clock },
    name: string,
    bytes: number,
    signal: AbortSignal,
  ): Promise<Cache> {
    const cache = new Cache(parts, `cache-${name}-`, bytes);
    // A cache that cannot be read is an empty one, and one that cannot be swept is swept next time.
    await cache.#load().catch(() => undefined);
    const sweep = () => void cache.#turns.take(() => cache.#sweep()).catch(() => undefined);
    onAbort(signal, every(parts.clock, SWEEP_PERIOD, sweep));
    return cache;
  }

  private constructor({ store, clock }: { store: Store; clock: Clock }, prefix: string, bytes: number) {
    this.#store = store;
    this.#clock = clock;
    this.#prefix = prefix;
    this.#segmentBytes = bytes / SEGMENTS;
    this.#batches = new Table(store, "cached");
  }

  /** Reads only as many of a search's results as fit into `budget`, which it draws down before it waits. */
  async find(query: Sought, budget: { bytes: number }): Promise<Found[]> {
    const live = (this.#items.get(nameOf(query)) ?? []).filter(({ id, expiresAt, weight }) => {
      if (expiresAt <= this.#clock.now()) return false;
      if (query.kind === "block") return true;
      if (weight > budget.bytes || query.lacks?.(id) === false) return false;
      budget.bytes -= weight;
      return true;
    });
    const read = async (item: Item) => {
      const { id, expiresAt, place } = item;
      const [data] = typeof place === "string" ? await this.#store.get(place, [id]) : [place];
      if (!data) this.#forget(item);
      return data ? { id, expiresAt, data } : [];
    };
    return (await Promise.all(live.map(read))).flat();
  }

  /** Resolves when the block has been written, or given up. It can be found at once. */
  add(query: Query, { id, data, expiresAt }: Found): Promise<void> {
    const now = this.#clock.now();
    const siblings = this.#items.get(nameOf(query)) ?? [];
    const twin = siblings.find((item) => equal(item.id, id));
    const until = Math.min(expiresAt, now + MAX_CACHE_TIME);
    if (until <= Math.max(now, twin?.expiresAt ?? 0) || this.#unwritten.size >= MAX_UNWRITTEN_BLOCKS)
      return Promise.resolve();

    const item = { query, id, expiresAt: until, weight: Math.max(MIN_WEIGHT, data.length), place: data };
    this.#index(item);
    this.#unwritten.add(item);
    return (this.#nextWrite ??= new Promise<void>((resolve) => this.#clock.after(WRITE_DELAY, resolve)).then(
      () => this.#turns.take(() => this.#write()),
    ));
  }

  async #write(): Promise<void> {
    this.#nextWrite = undefined;
    const items = [...this.#unwritten];
    try {
      const holder = await this.#openSegment();
      const blocks = items.map(({ query: { kind, key }, id, expiresAt, weight }) => {
        return { kind, key: toBase32(key), id: toBase32(id), expiresAt, weight };
      });
      await this.#store.put(
        holder,
        items.map(({ id, place }) => ({ query: id, data: place as Bytes })),
      );
      const name = `${holder}/${this.#segments.get(holder)?.items.length ?? 0}`;
      for (const item of items) this.#place(item, holder);
      await this.#batches.put(name, { name, holder, blocks });
    } catch {
      // The store is full or gone. Nobody was promised these.
      for (const item of items) this.#forget(item);
      const [oldest] = this.#segments.keys();
      if (oldest) await this.#drop(oldest).catch(() => undefined);
    } finally {
      for (const item of items) this.#unwritten.delete(item);
    }
  }

  async #openSegment(): Promise<string> {
    const [newest, { weight } = { weight: Infinity }] = [...this.#segments].at(-1) ?? [];
    if (newest && weight < this.#segmentBytes) return newest;
    const total = () => [...this.#segments.values()].reduce((sum, each) => sum + each.weight, 0);
    for (const oldest of this.#segments.keys())
      if (total() > (SEGMENTS - 1) * this.#segmentBytes) await this.#drop(oldest);
    const number = Number(newest?.slice(this.#prefix.length) ?? 0) + 1;
    return this.#prefix + String(number).padStart(12, "0");
  }

  async #load(): Promise<void> {
    const holders = [...(await this.#store.holders()).keys()].filter((name) => name.startsWith(this.#prefix));
    for (const holder of holders) this.#segments.set(holder, { items: [], weight: 0 });
    for (const { name, holder, blocks } of await this.#batches.list(this.#prefix)) {
      if (!this.#segments.has(holder)) {
        await this.#batches.delete(name);
        continue;
      }
      for (const { kind, key, id, ...terms } of blocks) {
        const item = { ...terms, query: { kind, key: fromBase32(key) }, id: fromBase32(id), place: holder };
        this.#index(item);
        this.#place(item, holder);
      }
    }
    await this.#sweep();
  }

  async #sweep(): Promise<void> {
    for (const [holder, { items }] of this.#segments)
      if (items.every(({ expiresAt }) => expiresAt <= this.#clock.now())) await this.#drop(holder);
  }

  async #drop(holder: string): Promise<void> {
    for (const item of this.#segments.get(holder)?.items ?? []) this.#forget(item);
    this.#segments.delete(holder);
    await this.#store.drop(holder);
    const batches = await this.#batches.list(`${holder}/`);
    await Promise.all(batches.map(({ name }) => this.#batches.delete(name)));
  }

  #place(item: Item, holder: string): void {
    const segment = this.#segments.get(holder) ?? { items: [], weight: 0 };
    item.place = holder;
    segment.items.push(item);
    segment.weight += item.weight;
    this.#segments.set(holder, segment);
  }

  #index(item: Item): void {
    const name = nameOf(item.query);
    const others = (this.#items.get(name) ?? []).filter(({ id }) => !equal(id, item.id));
    this.#items.set(name, [...others, item].slice(-MAX_RESULTS_PER_KEY));
  }

  #forget(item: Item): void {
    const name = nameOf(item.query);
    const rest = (this.#items.get(name) ?? []).filter((other) => other !== item);
    if (rest.length > 0) this.#items.set(name, rest);
    else this.#items.delete(name);
  }
}
