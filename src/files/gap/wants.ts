import { onAbort } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { RateMeter } from "../../async/rate.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import type { Requests } from "./requests.ts";

const MIN_WINDOW_BLOCKS = 8;
const MAX_WINDOW_BLOCKS = 256;
/** Blocks that had to be asked for again leave the window, so that a few which nobody has do not stop the rest. */
const MAX_OVERDUE_BLOCKS = 64;
/** Added to the quickest round trip, which was lucky in its random delays. */
const USUAL_DELAY = 250;
const MAX_PREFERRED_BLOCKS = 512;

interface Want {
  query: Bytes;
  block: PromiseWithResolvers<Bytes>;
}

/**
 * The blocks that one download waits for. As many are asked for at once as arrive in two round trips, so the slowest
 * peer on the path sets the pace and little queues up there.
 */
export class Wants {
  readonly #parts: { requests: Requests; clock: Clock };
  readonly #level: number;
  readonly #signal: AbortSignal;
  readonly #onBlock: (bytes: number) => void;
  readonly #meter: RateMeter;
  readonly #queued = new Map<string, Want>();
  readonly #open = new Map<string, Want>();
  readonly #overdue = new Set<Want>();
  #preferred: string[] = [];
  #quickest: number | undefined;
  #usual = 0;

  constructor(
    parts: { requests: Requests; clock: Clock },
    level: number,
    signal: AbortSignal,
    onBlock: (bytes: number) => void,
  ) {
    this.#parts = parts;
    this.#level = level;
    this.#signal = signal;
    this.#onBlock = onBlock;
    this.#meter = new RateMeter(parts.clock, 2 * SECOND);
    onAbort(signal, () => {
      for (const { block } of this.#queued.values()) block.reject(signal.reason);
      this.#queued.clear();
    });
  }

  /** Each resolves with its verified block, however long it takes to find. The caller bounds how many it awaits. */
  fetch(queries: readonly Bytes[]): Promise<Bytes>[] {
    this.#signal.throwIfAborted();
    const blocks = queries.map((query) => {
      const key = mapKey(query);
      const known = this.#open.get(key) ?? this.#queued.get(key);
      const want = known ?? { query, block: Promise.withResolvers<Bytes>() };
      if (!known) this.#queued.set(key, want);
      return want.block.promise;
    });
    this.#dispatch();
    return blocks;
  }

  /** Puts blocks at the head of the queue, whether they are wanted already or will be. */
  prefer(queries: readonly Bytes[]): void {
    this.#preferred = [...new Set([...queries.map(mapKey), ...this.#preferred])].slice(
      0,
      MAX_PREFERRED_BLOCKS,
    );
  }

  get #window(): number {
    const bytes = (2 * this.#meter.bytesPerSecond * ((this.#quickest ?? 0) + USUAL_DELAY)) / SECOND;
    return Math.min(MAX_WINDOW_BLOCKS, MIN_WINDOW_BLOCKS + bytes / BLOCK_SIZE);
  }

  #dispatch(): void {
    while (this.#open.size - Math.min(this.#overdue.size, MAX_OVERDUE_BLOCKS) < this.#window) {
      const key = this.#preferred.find((each) => this.#queued.has(each)) ?? this.#queued.keys().next().value;
      const want = key === undefined ? undefined : this.#queued.get(key);
      if (key === undefined || !want) return;
      this.#queued.delete(key);
      this.#open.set(key, want);
      this.#ask(want)
        .finally(() => {
          this.#open.delete(key);
          this.#overdue.delete(want);
          this.#dispatch();
        })
        .then(want.block.resolve, want.block.reject);
    }
  }

  async #ask(want: Want): Promise<Bytes> {
    const { requests, clock } = this.#parts;
    let sentAt: number | undefined;
    const sent = (round: number) => {
      // Of a block that was asked for twice, nobody knows which round brought it.
      sentAt = round === 0 ? clock.now() : undefined;
      if (round !== 1) return;
      this.#overdue.add(want);
      this.#dispatch();
    };
    const expected = () => this.#usual;
    const block = await requests.block(want.query, this.#level, this.#signal, { sent, expected });
    if (sentAt !== undefined) {
      const took = clock.now() - sentAt;
      this.#quickest = Math.min(took, this.#quickest ?? took);
      this.#usual += (took - this.#usual) / 8;
    }
    // The window is counted in blocks, so short ones count as whole.
    this.#meter.add(BLOCK_SIZE);
    this.#onBlock(block.length);
    return block;
  }
}
