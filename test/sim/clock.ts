/** Time that moves only from one timer to the next, so that hours pass in moments and a run can be repeated. */
export class VirtualClock {
  #now = Date.UTC(2030, 0, 1);
  /** The timers of each millisecond, in the order they were set. */
  #timers = new Map();
  /** Those milliseconds, as a binary heap. */
  #heap = [];

  get pendingTimers() {
    return [...this.#timers.values()].reduce((sum, timers) => sum + timers.size, 0);
  }

  now() {
    return this.#now;
  }

  after(delay, action) {
    const due = this.#now + Math.max(0, Math.ceil(delay));
    if (!this.#timers.has(due)) {
      this.#timers.set(due, new Set());
      this.#push(due);
    }
    const timers = this.#timers.get(due);
    const timer = { action };
    timers.add(timer);
    return () => timers.delete(timer);
  }

  /** Lets `time` pass, or less if `done()` comes true. Promises settle between one millisecond and the next. */
  async advance(time, done = () => false) {
    const end = this.#now + time;
    await new Promise(setImmediate);
    while (!done() && this.#heap[0] <= end) {
      this.#now = this.#pop();
      const timers = this.#timers.get(this.#now);
      this.#timers.delete(this.#now);
      if (timers.size === 0) continue;
      for (const { action } of timers) action();
      await new Promise(setImmediate);
    }
    if (!done()) this.#now = end;
  }

  /** Lets time pass until `promise` settles, and fails if that takes more than `limit`. */
  async settle(promise, limit = 3_600_000) {
    let settled = false;
    const note = () => (settled = true);
    promise.then(note, note);
    await this.advance(limit, () => settled);
    if (!settled) throw new Error(`nothing came of it in ${limit} ms of virtual time`);
    return promise;
  }

  #push(time) {
    const heap = this.#heap;
    let index = heap.length;
    for (; index > 0 && heap[(index - 1) >> 1] > time; index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1];
    heap[index] = time;
  }

  #pop() {
    const heap = this.#heap;
    const [first, last] = [heap[0], heap.pop()];
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (heap[child + 1] < heap[child]) child++;
      if (heap[child] >= last) break;
      heap[index] = heap[child];
      index = child;
    }
    if (heap.length > 0) heap[index] = last;
    return first;
  }
}
