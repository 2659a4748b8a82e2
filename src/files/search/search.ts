import { sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { MINUTE, SECOND } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { parseSearchLine } from "../../formats/keywords.ts";
import { fileOf, parseUri } from "../../formats/uri.ts";
import { Table } from "../../store/table.ts";
import type { Context } from "../context.ts";
import type { Gap } from "../gap/api.ts";
import { restoreListing, storeListing, type StoredListing } from "./listing.ts";
import { probe } from "./probe.ts";
import { Results, type Hit } from "./results.ts";
import type { Availability, ResultView, SearchView } from "./views.ts";

const RANKS: Record<Availability, number> = {
  available: 0,
  unchecked: 1,
  checking: 1,
  unavailable: 2,
  withdrawn: 3,
};
const RECHECK_PERIOD = 15 * MINUTE;

export interface SearchRecord {
  id: string;
  query: string;
  startedAt: number;
  anonymity?: number;
}

type FoundRecord = StoredListing & { foundUnder: string[] };

export function searchTable({ store }: Pick<Context, "store">): Table<SearchRecord> {
  return new Table(store, "search");
}

/** One keyword search. Nothing of it is stored unless it is kept. */
export class Search {
  readonly #context: Context;
  readonly #record: SearchRecord;
  readonly #found: Table<FoundRecord>;
  readonly #results: Results;
  readonly #availability = new Map<string, Availability>();
  readonly #lifetime = new AbortController();
  #kept: boolean;
  #gap: Gap | undefined;
  #ranked: ResultView[] | undefined;

  /** Throws if the query cannot be read. */
  constructor(context: Context, record: SearchRecord, kept: boolean) {
    this.#context = context;
    this.#record = record;
    this.#kept = kept;
    this.#found = new Table(context.store, `found/${record.id}`);
    this.#results = new Results(parseSearchLine(record.query), (hit) => this.#take(hit));
  }

  get kept(): boolean {
    return this.#kept;
  }

  async start(): Promise<void> {
    for (const stored of await this.#found.list())
      this.#results.add(restoreListing(stored), stored.foundUnder);
    const { anonymity } = this.#record;
    if (anonymity) this.#gap = await this.#context.gap();
    // It ends only when it is stopped.
    this.#results
      .gather({ ...this.#context, anonymity, stores: [this.#context.store] }, this.#lifetime.signal)
      .catch(() => undefined);
  }

  view(): SearchView {
    this.#ranked ??= this.#results
      .all()
      .map(({ key, uri, file, metadata, foundUnder }) => {
        return {
          uri,
          file,
          metadata,
          matches: foundUnder.size,
          availability: this.#availability.get(key) ?? "checking",
        };
      })
      .filter(({ availability }) => availability !== "withdrawn")
      .sort((a, b) => RANKS[a.availability] - RANKS[b.availability] || b.matches - a.matches);
    const { anonymity = 0 } = this.#record;
    const waitingOn = this.#gap?.obstacle(anonymity);
    return { ...this.#record, anonymity, waitingOn, kept: this.#kept, results: this.#ranked };
  }

  async keep(kept: boolean): Promise<void> {
    const { id } = this.#record;
    this.#kept = kept;
    if (kept) {
      await searchTable(this.#context).put(id, this.#record);
      await Promise.all(this.#results.all().map((hit) => this.#save(hit)));
    } else {
      await Promise.all((await this.#found.list()).map(({ uri }) => this.#found.delete(nameOf(uri))));
      await searchTable(this.#context).delete(id);
    }
  }

  stop(): void {
    this.#lifetime.abort();
  }

  #take(hit: Hit): void {
    // A result that cannot be stored is found again.
    if (this.#kept) this.#save(hit).catch(() => undefined);
    if (this.#record.anonymity) this.#availability.set(hit.key, "unchecked");
    if (!this.#availability.has(hit.key)) this.#watch(hit).catch(() => undefined);
    this.#show(hit, this.#availability.get(hit.key) ?? "checking");
  }

  async #watch(hit: Hit): Promise<never> {
    const { jobs, clock } = this.#context;
    const { signal } = this.#lifetime;
    const root = fileOf(parseUri(hit.uri));
    this.#context.network.providers.hint(hit.uri);
    for (let round = 0, backoff = new Backoff(3 * SECOND, RECHECK_PERIOD); ; round++) {
      // First looks go ahead of second ones.
      const availability = await jobs.probing.run(signal, () => probe(this.#context, root, signal), -round);
      this.#show(hit, availability);
      await sleep(clock, availability === "available" ? RECHECK_PERIOD : backoff.next(), signal);
    }
  }

  #show({ key }: Hit, availability: Availability): void {
    this.#availability.set(key, availability);
    this.#ranked = undefined;
    this.#context.changed();
  }

  #save(hit: Hit): Promise<void> {
    return this.#found.put(nameOf(hit.uri), { ...storeListing(hit), foundUnder: [...hit.foundUnder] });
  }
}

function nameOf(uri: string): string {
  const { query, key, size } = fileOf(parseUri(uri));
  return `${toBase32(query.subarray(0, 20))}${toBase32(key.subarray(0, 20))}${size}`;
}
