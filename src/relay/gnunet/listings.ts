/** What publishers have asked to be put into GNUnet. It is on disk, so that it outlasts both ends' restarts. */
import { randomBytes } from "node:crypto";
import { HOUR, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Turns } from "../../async/turns.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Writer } from "../../bytes/writer.ts";
import { VeldtError } from "../../errors/error.ts";
import { decodePage, encodePage, type Application, type Page } from "../../files/bridge/messages.ts";
import type { Catalog } from "../../files/catalog.ts";
import { holderOf } from "../../files/keep/keeper.ts";
import { DEFAULT_TERMS } from "../../files/publish/views.ts";
import { BLOCK_SIZE, HASH_SIZE } from "../../formats/chk.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import type { Takedowns } from "../takedowns.ts";
import { Allotment } from "./allotment.ts";
import { itemsOf } from "./rows.ts";

const VERSION = 1;
const HOLDER_PREFIX = "gnunet-";
/** Without a copy here, a file is listed only for so long after its publisher last asked. */
const SHORT_LEASE = HOUR;
/** Charged for a listing, and at least for a UBlock. A file's block counts as a full one. */
const LISTING_COST = 64 * 1024;
const LEAST_UBLOCK_COST = 4096;
/** The part of the quota that one publisher may take for what it has left no copy of. */
const SHARE_WITHOUT_COPY = 1 / 4;
const MAX_REPLICATION = 16;

export interface Listing {
  /** Records of a later version are left as they are. */
  version: number;
  /** Also the holder of its pages, which never change: a new listing takes its place. */
  id: string;
  /** The hash of its token, and so also the holder of its copy, if it has one. */
  name: string;
  digest: string;
  topic?: string;
  pages: number;
  /** Against the quota, which the operator's own listings do not count towards. */
  cost: number;
  priority: number;
  replication: number;
  /** Of an anonymous publication in the relay's own home. */
  anonymity?: number;
  renewedAt: number;
  /** The end of its lease, and the time beyond which none will run. */
  until: number;
  expiresAt: number;
  /** When its blocks expire in GNUnet: the latest of those that may be there, and the earliest once all of them are. */
  sentUntil?: number;
  insertedUntil?: number;
  /** It is yet to be taken out of GNUnet. */
  ended?: boolean;
}

/** A listing on its way in. */
export interface Draft {
  /** Resolves with whether there was room. */
  add(page: Page): Promise<boolean>;
  commit(): Promise<void>;
  /** Does nothing after `commit`. */
  discard(): Promise<void>;
}

export interface ListingParts {
  store: Store;
  catalog: Catalog;
  clock: Clock;
  limits: { quotaBytes: number; maxKeep: number };
  takedowns: Takedowns;
}

export class Listings {
  readonly changed = new Emitter();
  readonly #parts: ListingParts;
  readonly #table: Table<Listing>;
  readonly #all = new Map<string, Listing>();
  /** Those that have not ended, by name. */
  readonly #live = new Map<string, Listing>();
  readonly #changes = new Turns();
  readonly #shares: Allotment;
  /** By id: what gives a publisher's share back. */
  readonly #charges = new Map<string, (() => void)[]>();
  /** Of listings and drafts. */
  #cost = 0;

  static async open(parts: ListingParts): Promise<Listings> {
    const listings = new Listings(parts);
    const records = await listings.#table.list();
    for (const record of records.filter(({ version }) => version === VERSION)) {
      listings.#all.set(record.id, record);
      listings.#cost += record.cost;
      // A crash can leave both a listing and the one that replaced it.
      const twin = record.ended ? undefined : listings.#live.get(record.name);
      if (twin) await listings.#end(twin.renewedAt < record.renewedAt ? twin : record);
      if (!record.ended) listings.#live.set(record.name, record);
    }
    const ids = new Set(records.map(({ id }) => id));
    for (const holder of (await parts.store.holders()).keys())
      if (holder.startsWith(HOLDER_PREFIX) && !ids.has(holder)) await parts.store.drop(holder);
    await listings.sweep();
    await listings.endBarred();
    return listings;
  }

  private constructor(parts: ListingParts) {
    this.#parts = parts;
    this.#table = new Table(parts.store, "gnunet");
    this.#shares = new Allotment({ total: Infinity, each: parts.limits.quotaBytes * SHARE_WITHOUT_COPY });
  }

  get live(): Listing[] {
    return [...this.#live.values()];
  }

  get ended(): Listing[] {
    return [...this.#all.values()].filter(({ ended }) => ended);
  }

  /** Resolves with whether this very listing was there. */
  renew(application: Application): Promise<boolean> {
    return this.#changes.take(async () => {
      const listing = this.#live.get(holderOf(application.token));
      if (listing?.digest !== toBase32(application.digest) || listing.topic !== application.topic)
        return false;
      await this.#write(listing, this.#termsOf(application));
      return true;
    });
  }

  /** Without an `owner` it is the operator's own. Resolves with nothing if there is no room. */
  async draft(application: Application, owner?: string): Promise<Draft | undefined> {
    const { store, limits } = this.#parts;
    const [id, name] = [HOLDER_PREFIX + toBase32(randomBytes(15)), holderOf(application.token)];
    const copied = (await store.usage(name)).blocks * BLOCK_SIZE;
    const charges: (() => void)[] = [];
    let [pages, cost, committed] = [0, 0, false];

    const charge = (amount: number) => {
      if (owner === undefined) return true;
      const replaced = this.#live.get(name)?.cost ?? 0;
      if (this.#cost + amount - replaced > limits.quotaBytes) return false;
      const beyondCopy = Math.min(amount, cost + amount - Math.max(copied, replaced));
      const release = beyondCopy > 0 ? this.#shares.take(owner, beyondCopy) : () => undefined;
      if (!release) return false;
      charges.push(release);
      cost += amount;
      this.#cost += amount;
      return true;
    };
    if (!charge(LISTING_COST)) return undefined;
    this.#charges.set(id, charges);

    return {
      async add(page) {
        const amount =
          page.kind === "ublock"
            ? Math.max(LEAST_UBLOCK_COST, page.ublock.length)
            : page.queries.length * BLOCK_SIZE;
        if (!charge(amount)) return false;
        await store.put(id, [{ query: pageKey(pages++), data: encodePage(page) }]);
        return true;
      },
      commit: () =>
        this.#changes.take(async () => {
          const { digest, topic } = application;
          const earlier = this.#live.get(name);
          const listing = { version: VERSION, id, name, digest: toBase32(digest), topic, pages, cost };
          // What the earlier one put into GNUnet is this one's to keep there, and to take out.
          const record: Listing = {
            ...listing,
            ...this.#termsOf(application),
            sentUntil: earlier?.sentUntil,
          };
          await this.#table.put(id, record);
          committed = true;
          this.#all.set(id, record);
          this.#live.set(name, record);
          if (earlier) {
            charges.push(...(this.#charges.get(earlier.id)?.splice(0) ?? []));
            await this.#end(earlier);
          }
          await store.flush();
          this.changed.emit();
        }),
      discard: async () => {
        if (!committed) await this.#drop({ id, cost });
      },
    };
  }

  withdraw(token: Bytes): Promise<void> {
    return this.#changes.take(async () => {
      const listing = this.#live.get(holderOf(token));
      if (listing) await this.#end(listing);
    });
  }

  /** Ends the listings whose lease is up or whose copy was withdrawn: all, or those of one topic. */
  sweep(topic?: string): Promise<void> {
    return this.#changes.take(async () => {
      for (const listing of this.live)
        if ((topic === undefined || listing.topic === topic) && (await this.#isOver(listing)))
          await this.#end(listing);
    });
  }

  /** Ends the listings that name a block which has been taken down, as a folder does each of its files. */
  endBarred(): Promise<void> {
    const { takedowns } = this.#parts;
    return this.#changes.take(async () => {
      for (const listing of takedowns.list().length > 0 ? this.live : []) {
        for await (const page of this.pages(listing)) {
          if (!isBarred(page, takedowns)) continue;
          await this.#end(listing);
          break;
        }
      }
    });
  }

  /** Notes how far it has got into GNUnet. */
  mark(listing: Listing, progress: Pick<Listing, "sentUntil" | "insertedUntil">): Promise<void> {
    return this.#changes.take(async () => {
      if (this.#all.has(listing.id)) await this.#write(listing, progress);
    });
  }

  /** For an ended listing of which nothing is left in GNUnet. */
  forget(listing: Listing): Promise<void> {
    return this.#changes.take(async () => {
      if (!this.#all.delete(listing.id)) return;
      await this.#table.delete(listing.id);
      await this.#drop(listing);
    });
  }

  async page({ id }: Listing, index: number): Promise<Page> {
    const [bytes] = await this.#parts.store.get(id, [pageKey(index)]);
    if (!bytes) throw new VeldtError({ code: "store-damaged" });
    return decodePage(bytes);
  }

  async *pages(listing: Listing): AsyncGenerator<Page, void> {
    for (let index = 0; index < listing.pages; index++) yield await this.page(listing, index);
  }

  /** No stranger outranks what `gnunet-publish` puts into the datastore by default. */
  #termsOf({ lease, lifetime, priority, replication, anonymity }: Application) {
    const { clock, limits } = this.#parts;
    const now = clock.now();
    return {
      priority: Math.min(priority, DEFAULT_TERMS.priority),
      replication: Math.min(replication, MAX_REPLICATION),
      anonymity,
      renewedAt: now,
      until: now + Math.min(lease, lifetime, Math.max(limits.maxKeep, SHORT_LEASE)),
      expiresAt: now + lifetime,
    };
  }

  async #isOver({ name, topic, until, renewedAt }: Listing): Promise<boolean> {
    const { catalog, clock } = this.#parts;
    if (until <= clock.now()) return true;
    if (topic === undefined) return false;
    const copy = (await catalog.held(topic)).find(({ holder }) => holder === name);
    if (copy?.state === "withdrawn" && copy.at >= renewedAt) return true;
    return copy?.state !== "complete" && renewedAt + SHORT_LEASE <= clock.now();
  }

  async #end(listing: Listing): Promise<void> {
    if (this.#live.get(listing.name) === listing) this.#live.delete(listing.name);
    await this.#write(listing, { ended: true });
  }

  async #write(listing: Listing, change: Partial<Listing>): Promise<void> {
    Object.assign(listing, change);
    this.changed.emit();
    await this.#table.put(listing.id, listing);
  }

  async #drop({ id, cost }: Pick<Listing, "id" | "cost">): Promise<void> {
    this.#cost -= cost;
    for (const release of this.#charges.get(id) ?? []) release();
    this.#charges.delete(id);
    await this.#parts.store.drop(id);
  }
}

export function isBarred(page: Page, takedowns: Takedowns): boolean {
  return itemsOf(page).some(({ query }) => takedowns.bars(query));
}

function pageKey(index: number): Bytes {
  return new Writer()
    .u32(index)
    .bytes(new Uint8Array(HASH_SIZE - 4))
    .finish();
}
