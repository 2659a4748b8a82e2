import { HOUR, systemClock, type Clock } from "../async/clock.ts";

interface Timer {
  due: number;
  fire: () => void;
}

/**
 * A clock that keeps time in a hidden tab, whose own timers fire once a second, and later once a minute. While the tab
 * is hidden, a worker wakes it for the earliest timer. If that worker cannot be loaded, timers are only late.
 */
export class PunctualClock implements Clock {
  readonly #timers = new Set<Timer>();
  readonly #open = new AbortController();
  #alarm: Worker | undefined;
  #alarmAt = Infinity;

  constructor() {
    document.addEventListener("visibilitychange", () => this.#catchUp(), { signal: this.#open.signal });
  }

  now(): number {
    return systemClock.now();
  }

  after(delay: number, action: () => void): () => void {
    const cancel = () => {
      this.#timers.delete(timer);
      cancelOwn();
    };
    const fire = () => {
      cancel();
      action();
    };
    const timer = { due: performance.now() + delay, fire };
    const cancelOwn = systemClock.after(delay, fire);
    this.#timers.add(timer);
    this.#wakeBy(timer.due);
    return cancel;
  }

  /** Timers still fire after this, as late as the browser likes. */
  close(): void {
    this.#open.abort();
    this.#alarm?.terminate();
  }

  #catchUp(): void {
    const now = performance.now();
    const overdue = [...this.#timers].filter(({ due }) => due <= now).sort((a, b) => a.due - b.due);
    try {
      // One may cancel the next.
      for (const timer of overdue) if (this.#timers.has(timer)) timer.fire();
    } finally {
      this.#alarmAt = Infinity;
      this.#wakeBy([...this.#timers].reduce((earliest, { due }) => Math.min(earliest, due), Infinity));
    }
  }

  #wakeBy(due: number): void {
    if (due >= this.#alarmAt || !document.hidden || this.#open.signal.aborted) return;
    if (!this.#alarm) {
      this.#alarm = new Worker(new URL("../../worker/alarm.ts", import.meta.url), { type: "module" });
      this.#alarm.onmessage = () => this.#catchUp();
    }
    this.#alarmAt = due;
    this.#alarm.postMessage(Math.min(Math.ceil(due - performance.now()), HOUR));
  }
}
