import { DAY, HOUR, SECOND, type Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Codec } from "../../formats/codec.ts";
import { isLive } from "../catalog.ts";
import type { Library } from "../exchange/serve.ts";
import { noticeTable, revisionTable, type Notice } from "../publish/notices.ts";
import { publicationTable } from "../publish/records.ts";
import type { Query } from "./annex.ts";
import type { Found } from "./router.ts";

/** Other tabs and commands add to a store without a word, so the list of its holders is read again this often. */
const REFRESH_PERIOD = SECOND;
/** A store knows its blocks only by holder. A search through them stops after this, and the next goes on from there. */
const SCAN_TIME = 100;
/** After such a search, or reading the list, this many times as long goes to other work. */
const REST_FACTOR = 4;
const MANY_HOLDERS = 64;
const MAX_FAVOURITES = 4;

interface Holder {
  name: string;
  /** Set for an anonymous publication, as is the next. */
  level?: number;
  expiresAt?: number;
}

type Sealed = Pick<Found, "level" | "expiresAt"> & { ublock: string };

interface Scan {
  keys: Bytes[];
  found: Promise<Map<string, Found>>;
}

/**
 * What GAP may answer from in one store: all that is offered openly, and what was published anonymously. An anonymous
 * download is in neither. If it were, its owner would be the one peer that still has every block a week later.
 */
export class Holdings {
  readonly #library: Library;
  readonly #codec: Pick<Codec, "hash">;
  readonly #clock: Clock;
  readonly #turns = new Turns();
  #holders: Holder[] = [];
  #listAgainAt = -Infinity;
  #scanAgainAt = -Infinity;
  /** The holders that last had something, latest first. */
  #favourites: string[] = [];
  #cursor = 0;
  #nextScan: Scan | undefined;
  #notices: { revision?: string; byKey: Map<string, { ublock: string; notice: Notice }[]> } = {
    byKey: new Map(),
  };

  constructor(library: Library, codec: Pick<Codec, "hash">, clock: Clock) {
    this.#library = library;
    this.#codec = codec;
    this.#clock = clock;
  }

  async hasAnonymous(): Promise<boolean> {
    return (await this.#anonymous()).length > 0;
  }

  async find({ kind, key }: Query): Promise<Found[]> {
    if (kind === "ublock") return this.#hashed(await this.#listed(toBase32(key)));
    if (kind === "link") return this.#hashed(await this.#sent(toBase32(key)));
    // Whatever is asked for while one scan runs shares the next.
    const scan = (this.#nextScan ??= this.#queueScan());
    scan.keys.push(key);
    const found = (await scan.found).get(mapKey(key));
    return found ? [found] : [];
  }

  #queueScan(): Scan {
    const keys: Bytes[] = [];
    const found = this.#turns.take(async () => {
      try {
        await this.#refresh();
      } finally {
        this.#nextScan = undefined;
      }
      return this.#scan(keys);
    });
    return { keys, found };
  }

  async #scan(keys: Bytes[]): Promise<Map<string, Found>> {
    const found = new Map<string, Found>();
    let lacking = keys;
    const look = async ({ name, level, expiresAt }: Holder) => {
      const blocks = await this.#library.store.get(name, lacking);
      if (blocks.some(Boolean))
        this.#favourites = [...new Set([name, ...this.#favourites])].slice(0, MAX_FAVOURITES);
      lacking = lacking.filter((id, index) => {
        const data = blocks[index];
        if (data) found.set(mapKey(id), { id, data, level, expiresAt: this.#expiry(level, expiresAt) });
        return !data;
      });
    };

    const holders = this.#holders;
    const favourites = holders.filter(({ name }) => this.#favourites.includes(name));
    for (const holder of favourites) if (lacking.length > 0) await look(holder);
    if (this.#clock.now() < this.#scanAgainAt) return found;
    const deadline = this.#clock.now() + SCAN_TIME;
    for (let left = holders.length; left > 0 && lacking.length > 0 && this.#clock.now() < deadline; left--) {
      const holder = holders[this.#cursor++ % holders.length];
      if (holder && !favourites.includes(holder)) await look(holder);
    }
    // Otherwise a stream of misses would take all of a large relay's time.
    if (this.#clock.now() >= deadline && holders.length > MANY_HOLDERS)
      this.#scanAgainAt = this.#clock.now() + REST_FACTOR * SCAN_TIME;
    return found;
  }

  async #refresh(): Promise<void> {
    const start = this.#clock.now();
    if (start < this.#listAgainAt) return;
    const open = new Set((await this.#library.catalog.all()).filter(isLive).map(({ holder }) => holder));
    this.#holders = [...[...open].map((name) => ({ name })), ...(await this.#anonymous())];
    const now = this.#clock.now();
    this.#listAgainAt = now + Math.max(REFRESH_PERIOD, REST_FACTOR * (now - start));
  }

  async #anonymous(): Promise<Holder[]> {
    return (await publicationTable(this.#library).list()).flatMap(
      ({ id, content, ended, createdAt, terms }) => {
        const expiresAt = createdAt + terms.lifetime;
        const served = terms.anonymity && content && !ended && expiresAt > this.#clock.now();
        return served ? { name: id, level: terms.anonymity, expiresAt } : [];
      },
    );
  }

  async #listed(key: string): Promise<Sealed[]> {
    return ((await this.#noticesByKey()).get(key) ?? [])
      .filter(({ notice }) => notice.expiresAt > this.#clock.now())
      .map(({ ublock, notice: { anonymity, expiresAt } }) => {
        return { ublock, level: anonymity || undefined, expiresAt: this.#expiry(anonymity, expiresAt) };
      });
  }

  async #sent(topic: string): Promise<Sealed[]> {
    const holdings = await this.#library.catalog.lookup(topic);
    const ublock = holdings.find((holding) => isLive(holding) && holding.ublock)?.ublock;
    return ublock ? [{ ublock, expiresAt: this.#expiry() }] : [];
  }

  async #hashed(all: Sealed[]): Promise<Found[]> {
    if (all.length === 0) return [];
    const blocks = all.map(({ ublock }) => fromBase32(ublock));
    const ids = await this.#codec.hash(blocks);
    return all.map(({ level, expiresAt }, index) => {
      return { level, expiresAt, id: ids[index] as Bytes, data: blocks[index] as Bytes };
    });
  }

  async #noticesByKey() {
    const { store } = this.#library;
    const revision = (await revisionTable(store).get("notices"))?.revision;
    if (revision === this.#notices.revision) return this.#notices.byKey;
    const byKey = new Map<string, { ublock: string; notice: Notice }[]>();
    for (const notice of await noticeTable(store).list()) {
      for (const { query, ublock } of notice.blocks)
        byKey.set(query, [...(byKey.get(query) ?? []), { ublock, notice }]);
    }
    this.#notices = { revision, byKey };
    return byKey;
  }

  /**
   * How long others may keep an answer. What is offered openly can be withdrawn, and should not outlive that by much.
   * Either time falls on a boundary that all peers share, so it does not show how fresh an answer is.
   */
  #expiry(level?: number, expiresAt = Infinity): number {
    const step = level ? DAY : HOUR;
    return Math.min(expiresAt, (Math.floor(this.#clock.now() / step) + 2) * step);
  }
}
