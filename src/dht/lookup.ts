import { onAbort } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { BoundedMap } from "../async/bounded-map.ts";
import { MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { mapKey, type Bytes } from "../bytes/bytes.ts";
import type { Result, Results } from "./api.ts";
import { expiresAt, type Block } from "./blocks.ts";
import { MAX_FILTERED_RESULTS } from "./bloom.ts";
import type { Hop } from "./wire.ts";

/** What a slow reader has no room for is not noted as known, so a later round brings it again. */
const MAX_UNREAD = 256;

export function resultOf(block: Block): Result {
  const { type, key, data, identity, path } = block;
  const keysOf = (hops: Hop[]) => hops.map(({ publicKey }) => publicKey);
  const route = path && { truncatedAt: path.origin, put: keysOf(path.put), get: keysOf(path.get) };
  return { type, key, data, id: identity, expiresAt: expiresAt(block), route };
}

interface Parts {
  clock: Clock;
  random: () => number;
  /** Makes one round. They count from 0. */
  ask: (known: Bytes[], round: number) => void;
}

/** One of this peer's own gets: its rounds, and the results that wait to be read. */
export class Lookup implements Results {
  readonly #parts: Parts;
  readonly #ended = new AbortController();
  readonly #arrived = new Emitter();
  readonly #backoff: Backoff;
  readonly #unread: Result[] = [];
  /** Beyond what a filter can hold the oldest are forgotten, and may come again. */
  readonly #known = new BoundedMap<string, Bytes>(MAX_FILTERED_RESULTS);
  #rounds = 0;
  #cancelRound: (() => void) | undefined;

  constructor(parts: Parts, owners: readonly AbortSignal[]) {
    this.#parts = parts;
    this.#backoff = new Backoff(SECOND, 15 * MINUTE, parts.random);
    for (const owner of owners) {
      onAbort(
        this.ended,
        onAbort(owner, () => this.#ended.abort(owner.reason)),
      );
    }
    onAbort(this.ended, () => this.#cancelRound?.());
  }

  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  /** Asks now, and then at intervals that grow from the shortest. */
  restart(): void {
    this.#backoff.reset();
    this.#rounds = 0;
    this.#round();
  }

  exclude(ids: readonly Bytes[]): void {
    for (const id of ids) this.#known.set(mapKey(id), id);
  }

  offer(block: Block): void {
    if (this.#known.has(mapKey(block.identity))) return;
    // A round draws only so many results, so where there was one there may be more.
    this.#backoff.reset();
    if (this.#unread.length >= MAX_UNREAD) return;
    this.exclude([block.identity]);
    this.#unread.push(resultOf(block));
    this.#arrived.emit();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Result, never> {
    try {
      for (;;) {
        this.ended.throwIfAborted();
        yield await this.#arrived.until(() => this.#unread.shift(), this.ended);
      }
    } finally {
      this.#ended.abort();
    }
  }

  #round(): void {
    this.#cancelRound?.();
    if (this.ended.aborted) return;
    this.#cancelRound = this.#parts.clock.after(this.#backoff.next(), () => this.#round());
    this.#parts.ask([...this.#known.values()], this.#rounds++);
  }
}
