import { sha256 } from "@noble/hashes/sha2.js";
import { DAY, HOUR, type Clock } from "../../async/clock.ts";
import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Block, Store, Usage } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { isLive, type Catalog, type Holding } from "../catalog.ts";
import { Ledger, type Payment } from "./ledger.ts";
import type { Reply, Reservation } from "./messages.ts";
import { MAX_PRICE, VOUCHER_BYTES } from "./voucher.ts";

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
  /** Whether the operator has taken down the topic or block with this query. */
  bars?: (query: string | Bytes) => boolean;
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
  /** The vouchers that its commit will spend. */
  pledged?: string[];
  /** Those that its commit has spent, until the ledger has them. One write thus confirms it and spends them. */
  spent?: string[];
  /** If vouchers bought it: leaving it again, without more of them, cannot make it outlast this. */
  paidUntil?: number;
}

/**
 * The copies that a relay keeps. Room is reserved before an upload, and a confirmed copy is never evicted early.
 * Changes take turns, so that no two reservations are given the same room and no block lands in a deleted copy.
 */
export class Keeper {
  readonly ledger: Ledger;
  readonly #store: Store;
  readonly #catalog: Catalog;
  readonly #clock: Clock;
  readonly #limits: KeeperLimits;
  readonly #table: Table<Copy>;
  readonly #copies = new Map<string, Copy>();
  readonly #changes = new Turns();

  static async open(store: Store, catalog: Catalog, clock: Clock, limits: KeeperLimits): Promise<Keeper> {
    const keeper = new Keeper(store, catalog, clock, limits);
    for (const copy of await keeper.#table.list()) {
      keeper.#copies.set(copy.holder, copy);
      keeper.ledger.hold([...(copy.pledged ?? []), ...(copy.spent ?? [])]);
    }
    // On a full disk the relay must still start, and serve. Its next sweep is due at once, and reports the fault.
    await keeper.sweep().catch(() => undefined);
    return keeper;
  }

  private constructor(store: Store, catalog: Catalog, clock: Clock, limits: KeeperLimits) {
    this.#store = store;
    this.#catalog = catalog;
    this.#clock = clock;
    this.#limits = limits;
    this.#table = new Table(store, "copy");
    this.ledger = new Ledger(store);
  }

  /** When `sweep` next has a copy to delete. */
  get nextExpiry(): number {
    return [...this.#copies.values()].reduce((first, { until }) => Math.min(first, until), Infinity);
  }

  /** `usedBytes` is what counts against the quota, uploads under way included. */
  get totals(): { copies: number; uploads: number; usedBytes: number } {
    const all = [...this.#copies.values()];
    const copies = all.filter(({ confirmed }) => confirmed).length;
    return {
      copies,
      uploads: all.length - copies,
      usedBytes: all.reduce((sum, copy) => sum + costOf(copy), 0),
    };
  }

  /** `payment` is missing if copies are free, and empty if they are not and nothing has been shown. */
  reserve(reservation: Reservation, payment?: Payment): Promise<Reply> {
    const { token, topic, size, members = [], ublock } = reservation;
    const keepFor = Math.min(reservation.keepFor, this.#limits.maxKeep);
    return this.#changes.take(async () => {
      if (this.#limits.quotaBytes === 0) return { type: "keeps-nothing" };
      if (this.bars([topic, ...members])) return { type: "blocked" };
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
      const needed = Math.min(costOf(copy), Number.MAX_SAFE_INTEGER);
      const room = earlier ? needed : await this.freeBytes();
      const free = payment ? Math.min(room, MAX_PRICE * VOUCHER_BYTES) : room;
      if (needed > free) return { type: "full", needed, free };

      const paidUntil = payment && copy.confirmed ? (copy.paidUntil ?? copy.until) : undefined;
      const next = { ...copy, keepFor, paidUntil };
      // A sender who missed KEPT asks for the whole time again, a little later, and must not pay twice.
      const covered =
        copy.pledged !== undefined || (paidUntil !== undefined && paidUntil - now >= keepFor / 2);
      if (!payment || covered) await this.#write(next);
      else {
        const refusal = await this.#pledge(next, payment);
        if (refusal) return refusal;
      }
      const type = this.#reserved(token).pledged ? "paid" : "reserved";
      return { type, storedBytes: (await this.#store.usage(holder)).bytes };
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
      this.#catalog.grew.emit(copy.topic);
    });
  }

  /** Resolves, with the copy's expiry, only when it is on disk. */
  async commit(token: Bytes): Promise<number> {
    const until = await this.#changes.take(async () => {
      const { pledged, ...copy } = await this.#settle(this.#reserved(token));
      const now = this.#clock.now();
      const paidUntil = pledged ? now + this.#limits.maxKeep : copy.paidUntil;
      const granted = Math.min(now + copy.keepFor, paidUntil ?? Infinity);
      const promised = Math.max(granted, copy.confirmed ? copy.until : 0);
      const confirmed = { ...copy, confirmed: true, until: promised, paidUntil, spent: pledged };
      await this.#write(confirmed);
      // The copy's own record has them, and the next sweep tries again.
      await this.#settle(confirmed).catch(() => undefined);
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

  /** Gives up an upload, and frees its vouchers. What was confirmed stays. */
  release(token: Bytes): Promise<void> {
    return this.#changes.take(async () => {
      const copy = this.#copies.get(holderOf(token));
      if (!copy?.pledged) return;
      if (!copy.confirmed) return this.#delete(copy);
      await this.#write({ ...copy, pledged: undefined, paidUntil: copy.paidUntil ?? copy.until });
      this.ledger.release(copy.pledged);
    });
  }

  bars(queries: readonly (string | Bytes)[]): boolean {
    return queries.some((query) => this.#limits.bars?.(query));
  }

  /** Deletes copies before their time, at the operator's word. Resolves with how many there were. */
  evict(doomed: (copy: { holder: string; topic: string }) => Promise<boolean>): Promise<number> {
    return this.#changes.take(async () => {
      let count = 0;
      for (const copy of this.#copies.values()) {
        if (!(await doomed(copy))) continue;
        await this.#delete(copy, { state: "removed", at: this.#clock.now() });
        count++;
      }
      await this.#store.flush();
      return count;
    });
  }

  /** Deletes the copies and reservations whose time is up, and forgets those long gone. */
  sweep(): Promise<void> {
    return this.#changes.take(async () => {
      const now = this.#clock.now();
      for (const copy of this.#copies.values()) {
        if (copy.until <= now)
          await this.#delete(copy, copy.confirmed ? { state: "expired", at: copy.until } : undefined);
        // A full disk must not stop the sweep that would make room on it.
        else if (copy.spent) await this.#finishCommit(copy).catch(() => undefined);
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

  /** Writes the copy as holding the payment, or resolves with why not. */
  async #pledge(copy: Copy, payment: Payment): Promise<Reply | undefined> {
    const price = Math.ceil(costOf(copy) / VOUCHER_BYTES);
    if (payment.length !== price) return { type: "price", vouchers: price };
    const verdicts = await this.ledger.claim(payment);
    if (verdicts) return { type: "refused", verdicts };
    const pledged = payment.filter((name) => name !== undefined);
    try {
      await this.#write({ ...copy, pledged });
    } finally {
      if (!this.#copies.get(copy.holder)?.pledged) this.ledger.release(pledged);
    }
    return undefined;
  }

  /** For a commit that was cut off after its first write, which may have left the copy paid for and not listed. */
  async #finishCommit(copy: Copy): Promise<void> {
    await this.#write(copy);
    await this.#settle(copy);
  }

  /** Moves what a copy has spent from its record to the ledger. */
  async #settle({ spent, ...copy }: Copy): Promise<Copy> {
    if (!spent) return copy;
    await this.ledger.spend(spent);
    await this.#table.put(copy.holder, copy);
    this.#copies.set(copy.holder, copy);
    return copy;
  }

  /** The room left in the quota, or on the disk once the uploads under way have finished, whichever is less. */
  async freeBytes(): Promise<number> {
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
    if (isUnpaid(copy)) return;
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

  async #delete(copy: Copy, farewell?: Pick<Holding, "state" | "at">): Promise<void> {
    const { topic, members, holder, pledged = [], spent = [] } = copy;
    const end = isUnpaid(copy) ? undefined : farewell;
    await Promise.all(
      [topic, ...members].map((topic) =>
        end ? this.#catalog.hold({ topic, holder, ...end }) : this.#catalog.release({ topic, holder }),
      ),
    );
    await this.#store.drop(holder);
    await this.ledger.spend(spent);
    await this.#table.delete(holder);
    this.#copies.delete(holder);
    this.ledger.release(pledged);
  }
}

/** Its vouchers can still be taken back. If it were served meanwhile, never committing would be a way to store for free. */
function isUnpaid({ confirmed, pledged }: Copy): boolean {
  return !confirmed && pledged !== undefined;
}

/** Only a hash of the token is stored, so the relay's disk gives nobody the right to withdraw. */
export function holderOf(token: Bytes): string {
  return `copy-${toBase32(sha256(token).subarray(0, 20))}`;
}

function costOf({ size, members, ublock = "" }: Copy): number {
  return COPY_OVERHEAD * (1 + members.length) + 2 * ublock.length + size.bytes + size.blocks * BLOCK_OVERHEAD;
}
