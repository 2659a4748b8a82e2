import { onAbort, scoped } from "./abort.ts";
import { SECOND, type Clock } from "./clock.ts";
import { Emitter } from "./emitter.ts";
import { RateLimit } from "./rate.ts";

/** A hidden tab's timers fire once a second. What is lost by waking late has to be made up without another timer. */
const CATCH_UP_TIME = 1.5 * SECOND;

/** A rate limit that can be changed or lifted while callers wait. Without a limit it uses no timer. */
export class Throttle {
  readonly #changed = new Emitter();
  #limit: RateLimit | undefined;

  /** A rate of 0 lifts the limit. Whoever is waiting goes ahead. */
  set(clock: Clock, bytesPerSecond: number): void {
    this.#limit = bytesPerSecond > 0 ? new RateLimit(clock, bytesPerSecond, CATCH_UP_TIME) : undefined;
    this.#changed.emit();
  }

  async take(bytes: number, signal: AbortSignal): Promise<void> {
    const limit = this.#limit;
    if (!limit) return;
    await scoped(signal, (waiting, abort) => {
      onAbort(
        waiting,
        this.#changed.on(() => abort(new Error("the limit has changed"))),
      );
      return limit.take(bytes, waiting);
    }).catch(() => signal.throwIfAborted());
  }
}
