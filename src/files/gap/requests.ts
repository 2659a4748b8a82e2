import { onAbort, scoped, sleep } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND } from "../../async/clock.ts";
import { Slots } from "../../async/slots.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { ResultFilter } from "../../dht/bloom.ts";
import {
  MERGE_TIME,
  REPEAT_GROWTH,
  type Found,
  type Router,
  type RouterParts,
  type Sought,
} from "./router.ts";
import { nameOf } from "./wire.ts";

/** Each pause is longer than the one for which the peers on the way would hold a repeat back. */
const FIRST_PAUSE = 1.5 * MERGE_TIME;
const MAX_PAUSE = 20 * SECOND;
const PAUSE_SPREAD = 0.3;
/** As many as fit the largest filter that a query may carry. */
const MAX_FILTERED_RESULTS = 992;

export interface Rounds {
  /** How long an answer usually takes, if that is known. */
  expected?: () => number;
  /** Is called as each round is sent, with its number from 0. */
  sent?: (round: number) => void;
}

/** This peer's own queries: each waits for its cover, and is repeated until it is answered or given up. */
export class Requests {
  readonly #router: Router;
  readonly #parts: RouterParts;
  readonly #ready: () => boolean;
  readonly #listeners = new Map<string, Set<(found: Found) => void>>();
  /** One line for each level, so that a high one does not hold up the others. */
  readonly #lines = new Map<number, { slots: Slots; waiting: number }>();

  /** Nothing is sent unless `ready`. The router's `changed` has to fire when that changes. */
  constructor(router: Router, parts: RouterParts, ready = () => true) {
    this.#router = router;
    this.#parts = parts;
    this.#ready = ready;
    router.answered.on((reply) => {
      for (const listener of [...(this.#listeners.get(nameOf(reply)) ?? [])]) listener(reply);
    });
  }

  /** Whether anything at this level is being held back. */
  isWaiting(level: number): boolean {
    return this.#lines.has(level);
  }

  async block(key: Bytes, level: number, signal: AbortSignal, rounds: Rounds = {}): Promise<Bytes> {
    let block: Bytes | undefined;
    await scoped(signal, (asking, abort) => {
      const found = ({ data }: Found) => {
        block = data;
        abort(ANSWERED);
      };
      return this.#repeat({ kind: "block", key }, level, { ...rounds, found }, asking);
    }).catch((error: unknown) => {
      if (!block) throw error;
    });
    return block as Bytes;
  }

  /** Reports the UBlocks under `key`, some more than once, until `signal` aborts. */
  ublocks(
    key: Bytes,
    level: number,
    report: (ublock: Bytes) => void,
    signal: AbortSignal,
    kind: "ublock" | "link" = "ublock",
  ): Promise<never> {
    const known = new BoundedMap<string, Bytes>(MAX_FILTERED_RESULTS);
    const found = ({ id, data, level: own }: Found) => {
      // To say that it has a result which nobody else could have sent would give its publisher away.
      if (own === undefined) known.set(mapKey(id), id);
      report(data);
    };
    // A new mutator each round, so that a result which one filter hides by accident gets past the next.
    const filter = () => ResultFilter.of([...known.values()], this.#parts.random() * 2 ** 32).bytes;
    const lacks = (id: Bytes) => !known.has(mapKey(id));
    return scoped(signal, (asking) => this.#repeat({ kind, key, lacks }, level, { found, filter }, asking));
  }

  /** Resolves when one message at `level` may be sent, and uses up its cover. */
  async covered(level: number, signal: AbortSignal, recipient?: string): Promise<void> {
    const { changed, neighbours, cover } = this.#router;
    const may = () => neighbours.size > 0 && this.#ready() && cover.take(level, recipient);
    if (!this.#lines.has(level) && may()) return;
    const line = this.#lines.get(level) ?? { slots: new Slots(1), waiting: 0 };
    this.#lines.set(level, line);
    line.waiting++;
    try {
      await line.slots.run(signal, () => changed.until(may, signal));
    } finally {
      if (--line.waiting === 0) this.#lines.delete(level);
    }
  }

  async #repeat(
    query: Sought,
    level: number,
    { found, filter, expected, sent }: Rounds & { found: (found: Found) => void; filter?: () => Bytes },
    signal: AbortSignal,
  ): Promise<never> {
    const { stock, clock, random } = this.#parts;
    onAbort(signal, this.#listen(nameOf(query), found));
    for (let round = 0; ; round++) {
      const [held = []] = await stock.find([query]);
      signal.throwIfAborted();
      for (const each of held) found(each);
      signal.throwIfAborted();
      await this.covered(level, signal);
      this.#router.ask(query, filter?.() ?? new Uint8Array());
      sent?.(round);
      const pause = Math.max(FIRST_PAUSE, 3 * (expected?.() ?? 0)) * REPEAT_GROWTH ** round;
      await sleep(clock, Math.min(MAX_PAUSE, pause) * (1 + PAUSE_SPREAD * random()), signal);
    }
  }

  #listen(name: string, listener: (found: Found) => void): () => void {
    const listeners = this.#listeners.get(name) ?? new Set();
    this.#listeners.set(name, listeners.add(listener));
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) this.#listeners.delete(name);
    };
  }
}

const ANSWERED = new Error("the query has been answered");
