import { sleep } from "./abort.ts";
import { SECOND, type Clock } from "./clock.ts";

const SLOTS = 10;

/** Bytes per second over a sliding span of time. It needs no timer. */
export class RateMeter {
  readonly #clock: Clock;
  readonly #span: number;
  #slots: { start: number; bytes: number }[] = [];
  #since: number | undefined;

  constructor(clock: Clock, span = 4 * SECOND) {
    this.#clock = clock;
    this.#span = span;
  }

  /** Marks when the bytes were first waited for. Without it, timing starts with the first of them. */
  begin(): void {
    this.#since ??= this.#clock.now();
  }

  add(bytes: number): void {
    this.begin();
    const now = this.#clock.now();
    const last = this.#slots.at(-1);
    if (last && now - last.start < this.#span / SLOTS) last.bytes += bytes;
    else this.#slots = [...this.#slots.slice(-SLOTS), { start: now, bytes }];
  }

  get bytesPerSecond(): number {
    const now = this.#clock.now();
    const bytes = this.#slots.reduce(
      (sum, slot) => (now - slot.start <= this.#span ? sum + slot.bytes : sum),
      0,
    );
    const elapsed = Math.min(this.#span, now - (this.#since ?? now));
    return (bytes * SECOND) / Math.max(elapsed, this.#span / SLOTS);
  }
}

/**
 * The rate of a flow whose parts are confirmed in order, for sizing its window. An average alone lags so far behind a
 * transport's slow start that it would end it, so what was confirmed while the latest part was away counts too.
 */
export class DeliveryRate {
  readonly #clock: Clock;
  readonly #average: RateMeter;
  readonly #away: { at: number; confirmed: number }[] = [];
  #confirmed = 0;
  #latest = { at: -Infinity, rate: 0 };

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#average = new RateMeter(clock, SECOND);
  }

  sent(): void {
    this.#average.begin();
    this.#away.push({ at: this.#clock.now(), confirmed: this.#confirmed });
  }

  /** Of the oldest part that is away. */
  confirmed(bytes: number): void {
    const [now, part] = [this.#clock.now(), this.#away.shift()];
    this.#average.add(bytes);
    this.#confirmed += bytes;
    if (!part) return;
    const elapsed = Math.max(now - part.at, SECOND / SLOTS);
    this.#latest = { at: now, rate: ((this.#confirmed - part.confirmed) * SECOND) / elapsed };
  }

  get bytesPerSecond(): number {
    const fresh = this.#clock.now() - this.#latest.at <= SECOND;
    return Math.max(this.#average.bytesPerSecond, fresh ? this.#latest.rate : 0);
  }
}

/** Holds a flow to a rate. Callers are served in the order they came, and may make up for `slack` of idle time. */
export class RateLimit {
  readonly #clock: Clock;
  readonly #bytesPerSecond: number;
  readonly #slack: number;
  #busyUntil = 0;

  constructor(clock: Clock, bytesPerSecond: number, slack = SECOND / 10) {
    this.#slack = slack;
    this.#clock = clock;
    this.#bytesPerSecond = bytesPerSecond;
  }

  async take(bytes: number, signal: AbortSignal): Promise<void> {
    const now = this.#clock.now();
    this.#busyUntil = Math.max(this.#busyUntil, now - this.#slack) + (bytes * SECOND) / this.#bytesPerSecond;
    if (this.#busyUntil > now) await sleep(this.#clock, this.#busyUntil - now, signal);
  }
}

/** A token bucket, for work that is refused rather than delayed. */
export class Allowance {
  readonly #clock: Clock;
  readonly #burst: number;
  readonly #interval: number;
  #fullAt = 0;

  /** Grants `burst` at once, and then one every `interval` milliseconds. */
  constructor(clock: Clock, burst: number, interval: number) {
    this.#clock = clock;
    this.#burst = burst;
    this.#interval = interval;
  }

  take(): boolean {
    const now = this.#clock.now();
    const fullAt = Math.max(this.#fullAt, now) + this.#interval;
    if (fullAt - now > this.#burst * this.#interval) return false;
    this.#fullAt = fullAt;
    return true;
  }
}
