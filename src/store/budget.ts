import { Turns } from "../async/turns.ts";
import { problemOf, VeldtError } from "../errors/error.ts";
import { overriding, type Block, type Store } from "./store.ts";

/** Blocks that are kept only for other people's sake. They are dropped, in the order of their names, to make room. */
export function isCache(holder: string): boolean {
  return holder.startsWith("cache-");
}

/** Holds a store to a size, and makes its caches give way to everything else. */
export class Budget {
  /** Its `put` and `freeBytes` obey the limit, and count caches as free. */
  readonly store: Store;
  /** In bytes of blocks. Lowering it deletes nothing. */
  limit = Infinity;
  readonly #base: Store;
  /** Under a limit, writes take turns, or each would count on the same room. */
  readonly #writes = new Turns();

  constructor(base: Store) {
    this.#base = base;
    this.store = overriding(base, {
      put: (holder, blocks, more) =>
        this.limit === Infinity
          ? this.#put(holder, blocks, more)
          : this.#writes.take(() => this.#put(holder, blocks)),
      freeBytes: () => this.#freeBytes(),
      writeRecord: (key, value) => this.#makingRoom(() => base.writeRecord(key, value)),
    });
  }

  #put(holder: string, blocks: readonly Block[], more?: boolean): Promise<void> {
    const write = async () => {
      if (this.limit < Infinity) {
        const bytes = blocks.reduce((sum, { data }) => sum + data.length, 0);
        const { own, cached } = await this.#used();
        if (own + cached + bytes > this.limit) throw new VeldtError({ code: "store-full" });
      }
      await this.#base.put(holder, blocks, more);
    };
    return isCache(holder) ? write() : this.#makingRoom(write);
  }

  async #makingRoom(write: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        await write();
        return;
      } catch (error) {
        if (problemOf(error).code !== "store-full") throw error;
        const cache = [...(await this.#base.holders()).keys()].find(isCache);
        if (!cache) throw error;
        await this.#base.drop(cache);
      }
    }
  }

  async #freeBytes(): Promise<number> {
    const [free, { own, cached }] = await Promise.all([this.#base.freeBytes(), this.#used()]);
    return Math.max(0, Math.min(free + cached, this.limit - own));
  }

  async #used(): Promise<{ own: number; cached: number }> {
    const used = { own: 0, cached: 0 };
    for (const [holder, { bytes }] of await this.#base.holders())
      used[isCache(holder) ? "cached" : "own"] += bytes;
    return used;
  }
}
