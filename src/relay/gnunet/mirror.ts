/**
 * Brings GNUnet's datastore in line with the listings. Listings may have blocks in common, so nothing is inserted
 * while something is being removed.
 */
import type { Logger } from "pino";
import { onAbort, scoped } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { DAY, every, HOUR, MINUTE, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { chunks, collect, mapInOrder } from "../../async/pipeline.ts";
import { reasonOf } from "../../errors/error.ts";
import { MAX_BATCH_BLOCKS } from "../../files/exchange/messages.ts";
import type { Listing, Listings } from "./listings.ts";
import { fingerprintOf, itemsOf, type Item, type Rows } from "./rows.ts";
import { supplyOf, type Supply, type SupplyParts } from "./supply.ts";

const LISTINGS_AT_ONCE = 4;
const BATCHES_IN_FLIGHT = 4;
/** Blocks expire in GNUnet this long after their lease, so that few renewals have to touch them. */
const SLACK = DAY;
/** GNUnet evicts rows when its quota is reached, and its datastore can be deleted. */
const AUDIT_PERIOD = HOUR;
/** How many ended blocks are compared at once with those still listed. */
const MAX_DOOMED = 100_000;
const RETRY_TICK = 5 * SECOND;

/** An insertion that has not come to its end. */
interface Attempt {
  expiry: number;
  nextPage: number;
  backoff: Backoff;
  /** After a failure: when to go on, unless the publisher shows up sooner and renews it. */
  failure?: { retryAt: number; renewedAt: number };
}

export interface MirrorParts extends SupplyParts {
  listings: Listings;
  log: Logger;
}

export class Mirror {
  readonly #parts: MirrorParts;
  readonly #rows: Rows;
  readonly #attempts = new WeakMap<Listing, Attempt>();
  #auditedAt = -Infinity;

  constructor(parts: MirrorParts, rows: Rows) {
    this.#parts = parts;
    this.#rows = rows;
  }

  /** Works until `signal` aborts, or the datastore or the relay's store fails. */
  async run(signal: AbortSignal): Promise<never> {
    for (;;) {
      await this.#removeEnded(signal);
      if (this.#auditIsDue) await this.#audit();
      await this.#insertUntilNeededElsewhere(signal);
    }
  }

  get #auditIsDue(): boolean {
    return this.#parts.clock.now() - this.#auditedAt >= AUDIT_PERIOD;
  }

  async #insertUntilNeededElsewhere(parent: AbortSignal): Promise<void> {
    const { listings, clock } = this.#parts;
    const running = new Map<Listing, Promise<void>>();
    const stirred = new Emitter();
    const stir = () => stirred.emit();
    const start = (listing: Listing, signal: AbortSignal) => {
      const inserted = scoped(signal, (own) => this.#attempt(listing, own)).finally(() => {
        running.delete(listing);
        stir();
      });
      running.set(listing, inserted);
    };
    await scoped(parent, (signal) => {
      onAbort(signal, listings.changed.on(stir));
      onAbort(signal, every(clock, RETRY_TICK, stir));
      return stirred.until(() => {
        if (listings.ended.length > 0 || this.#auditIsDue) return true;
        const due = listings.live.filter((listing) => !running.has(listing) && this.#isDue(listing));
        due.sort((a, b) => b.priority - a.priority || a.renewedAt - b.renewedAt);
        for (const listing of due.slice(0, LISTINGS_AT_ONCE - running.size)) start(listing, signal);
        return false;
      }, signal);
    }).finally(() => Promise.all(running.values()));
  }

  #isDue(listing: Listing): boolean {
    const failure = this.#attempts.get(listing)?.failure;
    if (failure && failure.retryAt > this.#parts.clock.now() && failure.renewedAt === listing.renewedAt)
      return false;
    // A lease that runs to the very end is worked out anew at each renewal, and so wanders a little.
    return (listing.insertedUntil ?? 0) < listing.until - MINUTE;
  }

  /** Never rejects. */
  async #attempt(listing: Listing, signal: AbortSignal): Promise<void> {
    const { clock, log } = this.#parts;
    const { until, expiresAt, renewedAt } = listing;
    let attempt = this.#attempts.get(listing);
    if (!attempt || attempt.expiry < until) {
      const backoff = attempt?.backoff ?? new Backoff(RETRY_TICK, HOUR);
      attempt = { expiry: Math.min(expiresAt, until + SLACK), nextPage: 0, backoff };
      this.#attempts.set(listing, attempt);
    }
    try {
      const added = await this.#insert(listing, attempt, signal);
      this.#attempts.delete(listing);
      if (added > 0) log.info({ blocks: added }, "inserted into GNUnet");
    } catch (error) {
      if (signal.aborted) return;
      if (!attempt.failure)
        log.warn({ reason: reasonOf(error) }, "could not insert into GNUnet, and will try again");
      attempt.failure = { retryAt: clock.now() + attempt.backoff.next(), renewedAt };
    }
  }

  /** Resolves with how many blocks were new to GNUnet. */
  async #insert(listing: Listing, attempt: Attempt, signal: AbortSignal): Promise<number> {
    const { listings, store } = this.#parts;
    const { expiry } = attempt;
    const { priority, replication, anonymity = 0 } = listing;
    const terms = { priority, replication, anonymity };
    let supply: Promise<Supply> | undefined;
    let added = 0;

    const insertBatch = async (items: Item[]) => {
      signal.throwIfAborted();
      const present = await Promise.all(items.map((item) => this.#rows.prolong(item, expiry)));
      const missing = items.filter((_, index) => !present[index]);
      const queries = missing.flatMap(({ query, data }) => (data ? [] : [query]));
      const fetched =
        queries.length > 0 ? await (await (supply ??= supplyOf(listing, this.#parts, signal)))(queries) : [];
      const rows = missing.map((item) => {
        const data = item.data ?? fetched.shift();
        if (!data) throw new Error("its source lacks one of its blocks");
        return { ...item, data };
      });
      await Promise.all(rows.map((row) => this.#rows.add(row, expiry, terms)));
      added += rows.length;
    };

    // Whatever may be in GNUnet must be known to be, or nobody would take it out.
    await listings.mark(listing, { sentUntil: Math.max(expiry, listing.sentUntil ?? 0) });
    await store.flush();
    for (; attempt.nextPage < listing.pages; attempt.nextPage++) {
      const items = itemsOf(await listings.page(listing, attempt.nextPage));
      await collect(mapInOrder(chunks(items, MAX_BATCH_BLOCKS), BATCHES_IN_FLIGHT, insertBatch));
    }
    await listings.mark(listing, { insertedUntil: expiry });
    return added;
  }

  async #removeEnded(signal: AbortSignal): Promise<void> {
    const { listings, log } = this.#parts;
    const { ended } = listings;
    const sent = (all: Listing[]) => all.filter(({ sentUntil }) => sentUntil !== undefined);
    const doomed = new Map<number, Item>();
    let blocks = 0;

    const removeDoomed = async () => {
      if (doomed.size === 0) return;
      for await (const item of this.#itemsIn(sent(listings.live), signal)) doomed.delete(fingerprintOf(item));
      // Backwards, so that the keywords go before the files that they name.
      for (const batch of chunks([...doomed.values()].reverse(), MAX_BATCH_BLOCKS))
        await Promise.all(batch.map((item) => this.#rows.remove(item)));
      blocks += doomed.size;
      doomed.clear();
    };
    let weight = 0;
    for await (const item of this.#itemsIn(sent(ended), signal)) {
      doomed.set(fingerprintOf(item), item);
      if ((weight += 1 + (item.data?.length ?? 0) / 256) < MAX_DOOMED) continue;
      await removeDoomed();
      weight = 0;
    }
    await removeDoomed();
    for (const listing of ended) await listings.forget(listing);
    if (blocks > 0) log.info({ blocks }, "withdrew from GNUnet");
  }

  async *#itemsIn(listings: Listing[], signal: AbortSignal): AsyncGenerator<Item, void> {
    for (const listing of listings) {
      for await (const page of this.#parts.listings.pages(listing)) {
        signal.throwIfAborted();
        yield* itemsOf(page);
      }
    }
  }

  /** Looks for the first and the last block of each listing, and has those that lack one inserted again. */
  async #audit(): Promise<void> {
    const { listings, clock } = this.#parts;
    for (const listing of listings.live.filter(({ insertedUntil, pages }) => insertedUntil && pages > 0)) {
      const pages = await Promise.all([0, listing.pages - 1].map((index) => listings.page(listing, index)));
      const present = await Promise.all(
        pages.flatMap((page) => itemsOf(page).slice(0, 1)).map((item) => this.#rows.has(item)),
      );
      if (present.includes(false)) await listings.mark(listing, { insertedUntil: undefined });
    }
    this.#auditedAt = clock.now();
  }
}
