/**
 * How many packets may be under way, and how closely they may follow each other. Tox leaves this to the sender.
 *
 * The window follows CUBIC (RFC 9438), with two changes. It stays above a floor, so that conversation survives a
 * bad link. And a long queue counts as a loss, because a TCP relay hides congestion by buffering it, and messages
 * would wait behind a file.
 */
import { SECOND, type Clock } from "../../async/clock.ts";

const INITIAL_WINDOW = 32;
const MIN_WINDOW = 16;
const MAX_WINDOW = 2048;
const DECREASE = 0.7;
const CUBIC_SCALE = 0.4;
/** Per round trip, where Reno would be faster than the cubic curve. */
const RENO_INCREASE = (3 * (1 - DECREASE)) / (1 + DECREASE);
const MAX_QUEUE_DELAY = 500;
const INITIAL_ROUND_TRIP = 250;
/** Pacing runs ahead of the window, so that it smooths bursts and never sets the rate. */
const PACING_GAIN = 2;
/** Timers are coarse, so this many milliseconds' worth may leave at once. */
const BURST_TIME = 4;

export class Congestion {
  readonly #clock: Clock;
  #window = INITIAL_WINDOW;
  /** Absent during slow start. */
  #lastCut: { at: number; from: number } | undefined;
  #roundTrip: { smooth: number; deviation: number; least: number } | undefined;
  #credit = INITIAL_WINDOW;
  #creditedAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get window(): number {
    return Math.floor(this.#window);
  }

  get roundTrip(): number {
    return this.#roundTrip?.smooth ?? INITIAL_ROUND_TRIP;
  }

  /** How long after it was sent a missing packet is more likely lost than overtaken. */
  get patience(): number {
    return this.roundTrip + Math.max(2, this.#roundTrip?.deviation ?? 0);
  }

  /** Takes one packet's turn and returns 0, or returns how long to wait for it. */
  pace(): number {
    const now = this.#clock.now();
    const rate = (PACING_GAIN * this.#window) / Math.max(1, this.roundTrip);
    const earned = Math.max(0, now - this.#creditedAt) * rate;
    this.#credit = Math.min(this.#credit + earned, Math.max(INITIAL_WINDOW, rate * BURST_TIME));
    this.#creditedAt = now;
    if (this.#credit < 1) return Math.ceil((1 - this.#credit) / rate);
    this.#credit--;
    return 0;
  }

  /** A packet that was sent only once has been acknowledged. */
  timed(sentAt: number, windowWasFull: boolean): void {
    const sample = Math.max(0, this.#clock.now() - sentAt);
    const { smooth, deviation, least } = this.#roundTrip ?? {
      smooth: sample,
      deviation: sample / 2,
      least: sample,
    };
    this.#roundTrip = {
      smooth: smooth + (sample - smooth) / 8,
      deviation: deviation + (Math.abs(sample - smooth) - deviation) / 4,
      least: Math.min(least, sample),
    };
    // toxcore acknowledges a trickle only once a second, which is no sign of a queue.
    if (windowWasFull && Math.min(sample, smooth) - least > MAX_QUEUE_DELAY) this.lost(sentAt);
  }

  /** `count` packets have arrived while the window was what held the sender back. */
  delivered(count: number): void {
    if (!this.#lastCut) {
      this.#window = Math.min(MAX_WINDOW, this.#window + count);
      return;
    }
    const { at, from } = this.#lastCut;
    const plateau = Math.cbrt((from * (1 - DECREASE)) / CUBIC_SCALE);
    const target = from + CUBIC_SCALE * ((this.#clock.now() - at + this.roundTrip) / SECOND - plateau) ** 3;
    const perRoundTrip = Math.min(Math.max(target - this.#window, RENO_INCREASE), this.#window / 2);
    this.#window = Math.min(MAX_WINDOW, this.#window + (perRoundTrip * count) / this.#window);
  }

  /** Losses among the packets of one window count once. */
  lost(sentAt: number): void {
    if (this.#lastCut && sentAt <= this.#lastCut.at) return;
    this.#lastCut = { at: this.#clock.now(), from: this.#window };
    this.#window = Math.max(MIN_WINDOW, this.#window * DECREASE);
  }
}
