import { buffersOf } from "../async/spares.ts";
import type { Bytes } from "../bytes/bytes.ts";

/** Files are read in order, so a few packs for each reader save nearly all second reads. */
const CACHED_PACKS = 16;

/** Blocks by their queries, all in one buffer. */
export type Pack = Map<string, Bytes>;
export type ReadPack = (name: string, load: () => Promise<Pack>) => Promise<Pack>;

interface Entry {
  pack: Promise<Pack>;
  readers: number;
}

/** The packs that were read last. One that drops out is freed at once: the collector would let 80 MB of them pile up. */
export class PackCache {
  /** The one that was used longest ago comes first. */
  readonly #entries = new Map<string, Entry>();

  /** The packs that `work` reads are valid until it ends. */
  async use<T>(work: (read: ReadPack) => Promise<T>): Promise<T> {
    const held: Entry[] = [];
    try {
      return await work((name, load) => {
        const entry = this.#entries.get(name) ?? this.#load(name, load);
        this.#entries.delete(name);
        this.#entries.set(name, entry);
        entry.readers++;
        held.push(entry);
        return entry.pack;
      });
    } finally {
      for (const entry of held) entry.readers--;
      this.#trim();
    }
  }

  #load(name: string, load: () => Promise<Pack>): Entry {
    const pack = load();
    pack.catch(() => this.#entries.delete(name));
    return { pack, readers: 0 };
  }

  #trim(): void {
    for (const [name, { pack, readers }] of this.#entries) {
      if (this.#entries.size <= CACHED_PACKS) return;
      if (readers > 0) continue;
      this.#entries.delete(name);
      pack.then(free).catch(() => undefined);
    }
  }
}

/** Throws in a browser that cannot, which leaves it to the collector. */
function free(pack: Pack): void {
  for (const buffer of buffersOf([...pack.values()])) buffer.transfer(0);
}
