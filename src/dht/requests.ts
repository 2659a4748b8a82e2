import { MINUTE, type Clock } from "../async/clock.ts";
import { equal, mapKey, type Bytes } from "../bytes/bytes.ts";
import { bloomAdd, bloomHas, ResultFilter } from "./bloom.ts";
import type { Neighbour } from "./neighbour.ts";
import { Shares } from "./shares.ts";
import type { Query } from "./wire.ts";

/** Longer than the pause between a lookup's rounds, so a block that is put meanwhile is passed on at once. */
const LIFETIME = 20 * MINUTE;
/** For one key from one neighbour, who may be asking for several others, each of them in rounds. */
const MAX_PER_NEIGHBOUR = 16;
/** It fills up after about a thousand results, and so bounds what one request can draw. */
const PASSED_FILTER_BYTES = 2048;
const REQUEST_OVERHEAD = 1024 + PASSED_FILTER_BYTES;

/** A get that a neighbour sent. Its results go back the way it came. */
export class Request {
  readonly from: Neighbour;
  readonly query: Query;
  readonly filter: ResultFilter;
  readonly until: number;
  /** Apart from the asker's filter, which may be too small to tell many results apart. */
  #passed: Bytes | undefined;

  constructor(from: Neighbour, query: Query, resultFilter: Bytes, until: number) {
    this.from = from;
    this.query = query;
    this.filter = new ResultFilter(resultFilter);
    this.until = until;
  }

  /** If the asker lacks this result: notes that it is being sent, and gives what stands for it in the filter. */
  take(identity: Bytes): Bytes | undefined {
    const mutated = this.filter.mutate(identity);
    this.#passed ??= new Uint8Array(PASSED_FILTER_BYTES);
    if (this.filter.has(mutated) || bloomHas(this.#passed, mutated)) return undefined;
    bloomAdd(this.#passed, mutated);
    return mutated;
  }
}

/** The recent gets. When the table is full, whoever has most in it loses their oldest. */
export class Requests {
  readonly #clock: Clock;
  readonly #capacity: number;
  readonly #byKey = new Map<string, Set<Request>>();
  readonly #shares = new Shares<Request>();

  constructor(clock: Clock, capacity: number) {
    this.#clock = clock;
    this.#capacity = capacity;
  }

  get bytes(): number {
    return this.#shares.weight;
  }

  for(key: Bytes): Request[] {
    return [...(this.#byKey.get(mapKey(key)) ?? [])].filter((request) => this.#isLive(request));
  }

  add(from: Neighbour, query: Query, resultFilter: Bytes): Request {
    const request = new Request(from, query, resultFilter, this.#clock.now() + LIFETIME);
    const earlier = this.for(query.key).filter((other) => other.from === from);
    const repeated = earlier.find(
      (other) => other.query.type === query.type && equal(other.filter.mutator, request.filter.mutator),
    );
    this.#remove(repeated ?? earlier.at(-MAX_PER_NEIGHBOUR));

    const name = mapKey(query.key);
    this.#byKey.set(name, (this.#byKey.get(name) ?? new Set<Request>()).add(request));
    this.#shares.add(
      request,
      from.owner,
      REQUEST_OVERHEAD + resultFilter.length + query.extendedQuery.length,
    );
    while (this.bytes > this.#capacity) this.#remove(this.#shares.victim("oldest"));
    return request;
  }

  sweep(): void {
    for (const request of this.#shares.items()) if (!this.#isLive(request)) this.#remove(request);
  }

  #isLive({ from, until }: Request): boolean {
    return !from.gone && until > this.#clock.now();
  }

  #remove(request: Request | undefined): void {
    if (!request) return;
    const name = mapKey(request.query.key);
    const others = this.#byKey.get(name);
    others?.delete(request);
    if (others?.size === 0) this.#byKey.delete(name);
    this.#shares.delete(request);
  }
}
