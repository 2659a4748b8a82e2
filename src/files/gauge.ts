import type { Clock } from "../async/clock.ts";
import { RateMeter } from "../async/rate.ts";
import type { Progress } from "./views.ts";

/** The progress of one piece of work. */
export class Gauge {
  readonly #clock: Clock;
  readonly #meter: RateMeter;
  readonly #total: number;
  #done: number;
  #movedAt: number;

  constructor(clock: Clock, total: number, done = 0) {
    this.#clock = clock;
    this.#meter = new RateMeter(clock);
    this.#total = total;
    this.#done = done;
    this.#movedAt = clock.now();
  }

  add(bytes: number): void {
    this.#done += bytes;
    this.#meter.add(bytes);
    this.#movedAt = this.#clock.now();
  }

  /** For work that turned out to be done already. It does not count towards the speed. */
  skipTo(bytes: number): void {
    this.#done = Math.max(this.#done, bytes);
  }

  /** Since the last bytes, or since the start if there have been none. */
  get idleFor(): number {
    return this.#clock.now() - this.#movedAt;
  }

  get progress(): Progress {
    return {
      doneBytes: Math.min(this.#done, this.#total),
      totalBytes: this.#total,
      bytesPerSecond: this.#meter.bytesPerSecond,
    };
  }
}
