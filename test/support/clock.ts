import { systemClock } from "../../src/async/clock.ts";

/** Time that stands still until it is moved. */
export class ManualClock {
  #now = Date.UTC(2030, 0, 1);
  #timers = new Set();

  get pendingTimers() {
    return this.#timers.size;
  }

  now() {
    return this.#now;
  }

  after(delay, action) {
    const timer = { due: this.#now + delay, action };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Fires each timer at its own moment, and lets what it started settle before the next. */
  async advance(time) {
    const end = this.#now + time;
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve));
      const [timer] = [...this.#timers].sort((a, b) => a.due - b.due);
      if (!timer || timer.due > end) break;
      this.#timers.delete(timer);
      this.#now = Math.max(this.#now, timer.due);
      timer.action();
    }
    this.#now = end;
  }
}

/** Time that passes by itself, as a network needs it to, and can also leap, as it does for a laptop that slept. */
export class LeapingClock {
  #ahead = 0;
  #timers = new Set();

  now() {
    return Date.now() + this.#ahead;
  }

  after(delay, action) {
    const due = this.now() + delay;
    let stopWaiting;
    const cancel = () => {
      stopWaiting();
      this.#timers.delete(wait);
    };
    const wait = () => {
      stopWaiting?.();
      stopWaiting = systemClock.after(Math.max(0, due - this.now()), () => {
        cancel();
        action();
      });
    };
    this.#timers.add(wait);
    wait();
    return cancel;
  }

  leap(time) {
    this.#ahead += time;
    for (const wait of this.#timers) wait();
  }
}
