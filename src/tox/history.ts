/** One identity's conversations in a store: for each friend a thread, and its entries in numbered pages. */
import { Turns } from "../async/turns.ts";
import { VeldtError } from "../errors/error.ts";
import { Table, type Records } from "../store/table.ts";
import type { Message, TransferView } from "./messenger/views.ts";

const VERSION = 1;
const PAGE_SIZE = 50;
/** The oldest pages give way, or a friend could fill the disk. */
const KEPT_PAGES = 200;

export type Entry = { id: number; at: number; mine: boolean } & (
  ({ kind: "text" } & Message) | ({ kind: "file" } & Pick<TransferView, "name" | "size" | "state">)
);

export interface Thread {
  /** Of all entries that there have been. */
  count: number;
  unread: number;
  /** Rises when an entry is added or changed. */
  revision: number;
  last?: Entry;
  /** Whether we allow this friend a direct channel. */
  allowsDirect: boolean;
}

interface ThreadRecord extends Thread {
  version: number;
  key: string;
}

const EMPTY: Thread = { count: 0, unread: 0, revision: 0, allowsDirect: false };

const pageOf = (index: number) => Math.floor(index / PAGE_SIZE);
const firstKept = (count: number) => Math.max(0, pageOf(count - 1) + 1 - KEPT_PAGES);

export class History {
  readonly #threads = new Map<string, Thread>();
  readonly #threadTable: Table<ThreadRecord>;
  readonly #pageTable: Table<{ entries: (Entry | null)[] }>;
  readonly #turns = new Turns();
  /** For each friend whose thread has changed, the entries that are not stored yet, by index. */
  readonly #unwritten = new Map<string, Map<number, Entry>>();
  readonly #failed: (error: unknown) => void;

  static async open(store: Records, owner: string, failed: (error: unknown) => void): Promise<History> {
    const history = new History(store, owner, failed);
    for (const { version, key, ...thread } of await history.#threadTable.list()) {
      if (version > VERSION) throw new VeldtError({ code: "store-too-new", version });
      history.#threads.set(key, thread);
    }
    return history;
  }

  private constructor(store: Records, owner: string, failed: (error: unknown) => void) {
    this.#threadTable = new Table(store, `tox-threads/${owner}`);
    this.#pageTable = new Table(store, `tox-pages/${owner}`);
    this.#failed = failed;
  }

  thread(key: string): Thread {
    return this.#threads.get(key) ?? EMPTY;
  }

  /** Returns the entry's index. */
  append(key: string, entry: Entry): number {
    const { count, unread } = this.thread(key);
    this.change(key, { count: count + 1, unread: entry.mine ? unread : unread + 1 });
    this.replace(key, count, entry);
    return count;
  }

  replace(key: string, index: number, entry: Entry): void {
    const { count, revision, last } = this.thread(key);
    if (index >= count || pageOf(index) < firstKept(count)) return;
    this.change(key, { revision: revision + 1, last: index === count - 1 ? entry : last });
    const unwritten = this.#unwritten.get(key);
    unwritten?.set(index, entry).delete(index - KEPT_PAGES * PAGE_SIZE);
  }

  change(key: string, changes: Partial<Thread>): void {
    this.#threads.set(key, { ...this.thread(key), ...changes });
    if (this.#unwritten.has(key)) return;
    const unwritten = new Map<number, Entry>();
    this.#unwritten.set(key, unwritten);
    this.#turns.take(() => this.#write(key, unwritten)).catch(this.#failed);
  }

  /** The last `most` entries that are kept, oldest first. */
  read(key: string, most: number): Promise<Entry[]> {
    return this.#turns.take(async () => {
      const { count } = this.thread(key);
      const entries: Entry[] = [];
      for (let page = Math.max(firstKept(count), pageOf(count - most)); page <= pageOf(count - 1); page++)
        entries.push(...(await this.#page(key, page)).filter((entry) => entry !== null));
      return entries.slice(-most);
    });
  }

  /** Deletes the entries. What we allow the friend stays, unless they are `removed`. */
  clear(key: string, removed: boolean): Promise<void> {
    const { revision, allowsDirect } = this.thread(key);
    // A write that is waiting finds nothing left to do, and later ones come after the deletion.
    this.#unwritten.delete(key);
    const cleared = this.#turns.take(async () => {
      await this.#dropPages(key, Infinity);
      await this.#threadTable.delete(key);
    });
    if (removed) this.#threads.delete(key);
    else this.change(key, { ...EMPTY, last: undefined, revision: revision + 1, allowsDirect });
    return cleared;
  }

  /** Holds back later reads and writes until `first` has settled. */
  after(first: Promise<void>): void {
    first.catch(this.#failed);
    void this.#turns.take(() => Promise.allSettled([first]));
  }

  /** Resolves once all that has been asked for is done. */
  settled(): Promise<void> {
    return this.#turns.take(() => Promise.resolve());
  }

  async #page(key: string, page: number): Promise<(Entry | null)[]> {
    return (await this.#pageTable.get(`${key}/${page}`))?.entries ?? [];
  }

  /** Of the pages that the stored thread has. */
  async #dropPages(key: string, end: number): Promise<void> {
    const { count } = (await this.#threadTable.get(key)) ?? EMPTY;
    for (let page = firstKept(count); page < end && page <= pageOf(count - 1); page++)
      await this.#pageTable.delete(`${key}/${page}`);
  }

  async #write(key: string, unwritten: Map<number, Entry>): Promise<void> {
    if (this.#unwritten.get(key) !== unwritten) return;
    const thread = this.thread(key);
    this.#unwritten.delete(key);
    await this.#dropPages(key, firstKept(thread.count));
    for (const page of new Set([...unwritten.keys()].map(pageOf))) {
      if (page < firstKept(thread.count)) continue;
      const stored = await this.#page(key, page);
      const entryAt = (place: number) => unwritten.get(page * PAGE_SIZE + place) ?? stored[place] ?? null;
      const length = Math.min(PAGE_SIZE, thread.count - page * PAGE_SIZE);
      await this.#pageTable.put(`${key}/${page}`, {
        entries: Array.from({ length }, (_, place) => entryAt(place)),
      });
    }
    await this.#threadTable.put(key, { ...thread, version: VERSION, key });
  }
}
