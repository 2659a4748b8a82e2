import { sha256 } from "@noble/hashes/sha2.js";
import { DAY, HOUR, type Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Block, Store, Usage } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { isLive, type Catalog, type Holding } from "../catalog.ts";
import type { Reply, Reservation } from "./messages.ts";

/** Charged for each block and each copy besides their bytes, so that tiny ones cannot outgrow the quota. */
const BLOCK_OVERHEAD = 256;
const COPY_OVERHEAD = 4096;
/** LMDB needs about this much disk for each byte of 32 KiB blocks. */
const DISK_FACTOR = 1.15;
/** An upload that has been idle this long loses its reservation. */
const RESERVATION_LIFETIME = HOUR;
/** How long the relay can tell people that a link expired or was withdrawn. */
const MEMORY_OF_COPIES = 30 * DAY;

export interface KeeperLimits {
  quotaBytes: number;
  /** In milliseconds. */
  maxKeep: number;
}

interface Copy {
  holder: string;
  topic: string;
  members: string[];
  ublock?: string;
  createdAt: number;
  size: Usage;
  keepFor: number;
  confirmed: boolean;
  /** When it will be deleted. */
  until: number;
}

/**
 * The copies that a relay keeps. Room is reserved before an upload, and a confirmed copy is never evicted early.
 * Changes take turns, so that no two reservations are given the same room and no block lands in a deleted copy.
 */
export class Keeper {
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #clock: Clock;
  readonly #limits: KeeperLimits;
  readonly #table: Table<Copy>;
  readonly #copies = new Map<string, Copy>();
  readonly #changes = new Turns();

  static async open(store: Store, catalog: Catalog, clock: Clock, limits: KeeperLimits): Promise<Keeper> {
    const keeper = new Keeper(store, catalog, clock, limits);
    for (const copy of await keeper.#table.list()) keeper.#copies.set(copy.holder, copy);
    await keeper.sweep();
    return keeper;
  }

  private constructor(store: Store, catalog: Catalog, clock: Clock, limits: KeeperLimits) {
    this.#store = store;
    this.#catalog = catalog;
    this.#clock = clock;
    this.#limits = limits;
    this.#table = new Table(store, "copy");
  }

  /** When `sweep` next has a copy to delete. */
  get nextExpiry(): number {
    return [...this.#copies.values()].reduce((first, { until }) => Math.min(first, until), Infinity);
  }

  reserve({ token, topic, size, keepFor, members = [], ublock }: Reservation): Promise<Reply> {
    return this.#changes.take(async () => {
      if (this.#limits.quotaBytes === 0) return { type: "keeps-nothing" };
      const holder = holderOf(token);
      const now = this.#clock.now();
      const earlier = this.#copies.get(holder);
      const copy: Copy = earlier ?? {
        holder,
        topic,
        members,
        ublock: ublock && toBase32(ublock),
        createdAt: now,
        size,
        keepFor,
        confirmed: false,
        until: now + RESERVATION_LIFETIME,
      };
      if (copy.topic !== topic) throw new Error("the token belongs to another file");
      if (!earlier) {
        const [needed, free] = [Math.min(costOf(copy), Number.MAX_SAFE_INTEGER), await this.#freeBytes()];
        if (needed > free) return { type: "full", needed, free };
      }
      await this.#write({ ...copy, keepFor: Math.min(keepFor, this.#limits.maxKeep) });
      return { type: "reserved", storedBytes: (await this.#store.usage(holder)).bytes };
    });
  }

  has(token: Bytes, queries: Bytes[]): Promise<boolean[]> {
    return this.#store.has(holderOf(token), queries);
  }

  put(token: Bytes, blocks: Block[]): Promise<void> {
    return this.#changes.take(async () => {
      const copy = this.#reserved(token);
      const [usage, present] = await Promise.all([
        this.#store.usage(copy.holder),
        this.has(
          token,
          blocks.map(({ query }) => query),
        ),
      ]);
      const fresh = blocks.filter((_, index) => !present[index]);
      const bytes = fresh.reduce((sum, { data }) => sum + data.length, usage.bytes);
      if (bytes > copy.size.bytes || usage.blocks + fresh.length > copy.size.blocks) {
        throw new Error("the upload is larger than its reservation");
      }
      await this.#store.put(copy.holder, fresh);
      if (!copy.confirmed) copy.until = this.#clock.now() + RESERVATION_LIFETIME;
      this.#catalog.changed.emit(copy.topic);
    });
  }

  /** Resolves, with the copy's expiry, only when it is on disk. */
  async commit(token: Bytes): Promise<number> {
    const until = await this.#changes.take(async () => {
      const copy = this.#reserved(token);
      const promised = Math.max(this.#clock.now() + copy.keepFor, copy.confirmed ? copy.until : 0);
      await this.#write({ ...copy, confirmed: true, until: promised });
      return promised;
    });
    await this.#store.flush();
    return until;
  }

  /** Resolves with whether there was such a copy. */
  withdraw(token: Bytes): Promise<boolean> {
    return this.#changes.take(async () => {
      const copy = this.#copies.get(holderOf(token));
      if (!copy) return false;
      await this.#delete(copy, { state: "withdrawn", at: this.#clock.now() });
      await this.#store.flush();
      return true;
    });
  }

  /** Deletes the copies and reservations whose time is up, and forgets those long gone. */
  sweep(): Promise<void> {
    return this.#changes.take(async () => {
      const now = this.#clock.now();
      for (const copy of this.#copies.values()) {
        if (copy.until <= now)
          await this.#delete(copy, copy.confirmed ? { state: "expired", at: copy.until } : undefined);
      }
      for (const holding of await this.#catalog.all()) {
        if (!isLive(holding) && holding.at + MEMORY_OF_COPIES <= now) await this.#catalog.release(holding);
      }
    });
  }

  #reserved(token: Bytes): Copy {
    const copy = this.#copies.get(holderOf(token));
    if (!copy) throw new Error("the reservation has lapsed");
    return copy;
  }

  /** The room left in the quota, or on the disk once the uploads under way have finished, whichever is less. */
  async #freeBytes(): Promise<number> {
    let quota = this.#limits.quotaBytes;
    let disk = (await this.#store.freeBytes()) / DISK_FACTOR;
    for (const copy of this.#copies.values()) {
      quota -= costOf(copy);
      if (!copy.confirmed) disk -= copy.size.bytes - (await this.#store.usage(copy.holder)).bytes;
    }
    return Math.max(0, Math.floor(Math.min(quota, disk)));
  }

  /** The record comes first and goes last, so that after a crash no block is without one to expire it. */
  async #write(copy: Copy): Promise<void> {
    const { topic, holder, ublock, createdAt, confirmed } = copy;
    await this.#table.put(holder, copy);
    this.#copies.set(holder, copy);
    await this.#catalog.hold({
      topic,
      holder,
      ublock,
      at: createdAt,
      state: confirmed ? "complete" : "partial",
    });
    if (!confirmed) return;
    await Promise.all(
      copy.members.map((topic) => this.#catalog.hold({ topic, holder, at: createdAt, state: "complete" })),
    );
  }

  async #delete({ topic, members, holder }: Copy, end?: Pick<Holding, "state" | "at">): Promise<void> {
    await Promise.all(
      [topic, ...members].map((topic) =>
        end ? this.#catalog.hold({ topic, holder, ...end }) : this.#catalog.release({ topic, holder }),
      ),
    );
    await this.#store.drop(holder);
    await this.#table.delete(holder);
    this.#copies.delete(holder);
  }
}

/** Only a hash of the token is stored, so the relay's disk gives nobody the right to withdraw. */
function holderOf(token: Bytes): string {
  return `copy-${toBase32(sha256(token).subarray(0, 20))}`;
}

function costOf({ size, members, ublock = "" }: Copy): number {
  return COPY_OVERHEAD * (1 + members.length) + 2 * ublock.length + size.bytes + size.blocks * BLOCK_OVERHEAD;
}
