import { HOUR, SECOND, type Clock } from "../async/clock.ts";
import type { Held, Shelf } from "./shelf.ts";

/** The first repeats make up for a put that was lost on its way, the later ones for routers that come and go. */
const FIRST_DELAY = 10 * SECOND;
const GROWTH = 6;
export const REPUBLISH_PERIOD = 4 * HOUR;

interface Repeat {
  held: Held;
  /** The block's first put was round 0. */
  round: number;
}

/** When to put again the blocks that entered the network at this router, whose authors may have left. */
export class Custody {
  readonly #clock: Clock;
  /** A block moves to the end when it is repeated, so none is passed over for long. */
  readonly #schedule = new Map<Held, { at: number; round: number }>();

  constructor(shelf: Shelf, clock: Clock) {
    this.#clock = clock;
    shelf.written.on((held) => {
      if (held.custody !== undefined && !this.#schedule.has(held)) this.#plan(held, 1);
    });
    shelf.removed.on((held) => this.#schedule.delete(held));
  }

  /** Up to `limit` blocks whose time has come. */
  takeDue(limit: number): Repeat[] {
    const now = this.#clock.now();
    const due: Repeat[] = [];
    for (const [held, { at, round }] of this.#schedule) {
      if (due.length === limit) break;
      if (at > now || held.until <= now) continue;
      due.push({ held, round });
      this.#plan(held, round + 1);
    }
    return due;
  }

  #plan(held: Held, round: number): void {
    const delay = Math.min(FIRST_DELAY * GROWTH ** (round - 1), REPUBLISH_PERIOD);
    this.#schedule.delete(held);
    this.#schedule.set(held, { at: this.#clock.now() + delay, round });
  }
}
