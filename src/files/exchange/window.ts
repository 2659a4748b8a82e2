import { SECOND, type Clock } from "../../async/clock.ts";
import { DeliveryRate } from "../../async/rate.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import { MAX_BATCH_BLOCKS, MAX_WINDOW_BLOCKS } from "./messages.ts";

const FIRST_WINDOW_BLOCKS = 64;
const MIN_WINDOW_BLOCKS = 4;
/** Added to the round trip: the time that both ends spend on their stores and hashes. */
const HANDLING_TIME = 100;
const MIN_DEADLINE = 3 * SECOND;

/**
 * How much to ask of one source. The window is twice what the measured rate delivers in a round trip, so it doubles
 * until the link is full, and a slow source never holds much that a fast one could have sent.
 */
export class Window {
  inFlight = 0;
  readonly #meter: DeliveryRate;
  readonly #roundTrip: () => number;
  readonly #linkRate: () => number;
  #measured = false;

  /** `linkRate` is what the link beneath has lately delivered, so that one transfer starts where another left off. */
  constructor(clock: Clock, roundTrip: () => number, linkRate = () => 0) {
    this.#linkRate = linkRate;
    this.#meter = new DeliveryRate(clock);
    this.#roundTrip = roundTrip;
  }

  get size(): number {
    const [rate, least] = this.#measured
      ? [this.#meter.bytesPerSecond, MIN_WINDOW_BLOCKS]
      : [this.#linkRate(), FIRST_WINDOW_BLOCKS];
    const blocks = (2 * rate * (this.#roundTrip() + HANDLING_TIME)) / SECOND / BLOCK_SIZE;
    return Math.min(MAX_WINDOW_BLOCKS, Math.max(least, Math.ceil(blocks)));
  }

  /** How many blocks the next request should name; 0 if it has to wait. Four or more requests fill a window. */
  get nextBatch(): number {
    const { size } = this;
    const batch = Math.min(MAX_BATCH_BLOCKS, Math.floor(size / 4));
    return this.inFlight + batch <= size ? batch : 0;
  }

  /** How long to wait for what is now in flight before asking someone else too. */
  get deadline(): number {
    const rate = this.#meter.bytesPerSecond;
    const expected = this.#roundTrip() + (rate > 0 ? (this.inFlight * BLOCK_SIZE * SECOND) / rate : 0);
    return Math.max(MIN_DEADLINE, 3 * expected);
  }

  sent(blocks: number): void {
    this.#meter.sent();
    this.inFlight += blocks;
  }

  answered(blocks: number, bytes: number): void {
    this.inFlight -= blocks;
    // The window is counted in blocks, so the short ones of small files count as whole.
    this.#meter.confirmed(bytes > 0 ? blocks * BLOCK_SIZE : 0);
    // One block, such as a tree's root, says nothing about the rate.
    this.#measured ||= bytes > 0 && blocks > 1;
  }
}
