import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import type { ResultFilter } from "../../dht/bloom.ts";
import type { Query } from "./annex.ts";
import { nameOf } from "./wire.ts";

export const MAX_CLAIMS = 8192;
/** Two full request windows. */
export const MAX_CLAIMS_EACH = 512;
/** Longer than the longest pause between two rounds of a search. */
export const CLAIM_LIFETIME = 30 * SECOND;
const MAX_REMEMBERED_HOPS = 256;
/** How many of an asker's oldest claims are looked through for one that was not paid for. */
const EVICTION_DEPTH = 32;

/** A query that someone is waiting on. However many ask, there is one. */
export interface Entry<Asker> {
  readonly query: Query;
  readonly name: string;
  readonly claims: Map<Asker, Claim<Asker>>;
  /** The peers that it went to, with the priority that each was offered. */
  readonly asked: Map<string, number>;
  /** Until then, whoever asks for it is merged in and nothing is sent. */
  quietUntil: number;
  /** Ends the annexes' work on it, once they have been told. */
  sought?: AbortController;
}

/** One asker's wait. It is the only record of where a query came from, and never leaves this peer. */
export interface Claim<Asker> {
  readonly entry: Entry<Asker>;
  readonly asker: Asker;
  filter?: ResultFilter;
  /** In respect. */
  paid: number;
  /** From the asker's allowance, which gets it back with the first answer. */
  charged: number;
  /** How often the query has gone out for this asker, and when it may again. */
  rounds: number;
  quietUntil: number;
  expiresAt: number;
}

/** The table of pending queries. When it is full, whoever has most in it loses a claim. */
export class Pending<Asker> {
  readonly #clock: Clock;
  readonly #entries = new Map<string, Entry<Asker>>();
  /** Oldest first. */
  readonly #byAsker = new Map<Asker, Set<Claim<Asker>>>();
  #size = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** In claims. */
  get size(): number {
    return this.#size;
  }

  get(name: string): Entry<Asker> | undefined {
    return this.#entries.get(name);
  }

  /** Whether a new claim by `asker` would push another out. */
  isCrowded(asker: Asker): boolean {
    return this.#size >= MAX_CLAIMS || (this.#byAsker.get(asker)?.size ?? 0) >= MAX_CLAIMS_EACH;
  }

  isOpen(claim: Claim<Asker>): boolean {
    return claim.entry.claims.get(claim.asker) === claim;
  }

  /** Makes the claim, or renews it. */
  claim(asker: Asker, { kind, key }: Query): Claim<Asker> {
    const name = nameOf({ kind, key });
    const known = this.#entries.get(name)?.claims.get(asker);
    if (!known && this.isCrowded(asker)) this.#evictFor(asker);

    const entry = this.#entries.get(name) ?? {
      query: { kind, key },
      name,
      claims: new Map<Asker, Claim<Asker>>(),
      asked: new BoundedMap<string, number>(MAX_REMEMBERED_HOPS),
      quietUntil: 0,
    };
    const claim = known ?? { entry, asker, paid: 0, charged: 0, rounds: 0, quietUntil: 0, expiresAt: 0 };
    const own = this.#byAsker.get(asker) ?? new Set();
    claim.expiresAt = this.#clock.now() + CLAIM_LIFETIME;
    if (!own.delete(claim)) this.#size++;
    this.#byAsker.set(asker, own.add(claim));
    this.#entries.set(name, entry);
    entry.claims.set(asker, claim);
    return claim;
  }

  release(claim: Claim<Asker>): void {
    if (!this.isOpen(claim)) return;
    const { entry, asker } = claim;
    const own = this.#byAsker.get(asker);
    own?.delete(claim);
    if (own?.size === 0) this.#byAsker.delete(asker);
    this.#size--;
    entry.claims.delete(asker);
    if (entry.claims.size > 0) return;
    this.#entries.delete(entry.name);
    entry.sought?.abort();
  }

  releaseAll(asker: Asker): void {
    for (const claim of this.#byAsker.get(asker) ?? []) this.release(claim);
  }

  sweep(): void {
    const now = this.#clock.now();
    for (const claims of this.#byAsker.values()) {
      for (const claim of claims) {
        if (claim.expiresAt > now) break;
        this.release(claim);
      }
    }
  }

  #evictFor(asker: Asker): void {
    let heaviest = this.#byAsker.get(asker) ?? new Set<Claim<Asker>>();
    if (heaviest.size < MAX_CLAIMS_EACH)
      for (const claims of this.#byAsker.values()) if (claims.size > heaviest.size) heaviest = claims;
    let [cheapest, looked]: [Claim<Asker> | undefined, number] = [undefined, 0];
    for (const claim of heaviest) {
      if (claim.paid < (cheapest?.paid ?? Infinity)) cheapest = claim;
      if (claim.paid === 0 || ++looked === EVICTION_DEPTH) break;
    }
    if (cheapest) this.release(cheapest);
  }
}
