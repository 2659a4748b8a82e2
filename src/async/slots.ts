import { abortable, aborted, onAbort } from "./abort.ts";

interface Waiter {
  priority: number;
  admit: () => void;
}

/** A queue of jobs of which only so many run at once: higher priorities first, and equals in their order. */
export class Slots {
  #free: number;
  #waiters: Waiter[] = [];

  constructor(limit: number) {
    this.#free = limit;
  }

  async run<T>(signal: AbortSignal, work: () => Promise<T>, priority = 0): Promise<T> {
    signal.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal, priority);
    try {
      return await work();
    } finally {
      this.#release();
    }
  }

  async #wait(signal: AbortSignal, priority: number): Promise<void> {
    const turn = Promise.withResolvers<undefined>();
    const waiter = { priority, admit: () => turn.resolve(undefined) };
    this.#waiters.splice(this.#waiters.findLastIndex((other) => other.priority >= priority) + 1, 0, waiter);
    try {
      await abortable(turn.promise, signal);
    } catch (error) {
      // It may have been given a slot in the same moment.
      if (!this.#waiters.includes(waiter)) this.#release();
      this.#waiters = this.#waiters.filter((other) => other !== waiter);
      throw error;
    }
  }

  #release(): void {
    const next = this.#waiters.shift();
    if (next) next.admit();
    else this.#free++;
  }
}

/** One slot that several users hold together: it is sought when the first joins, and freed when the last leaves. */
export class SharedTurn {
  readonly #slots: Slots;
  #current: { users: number; held: boolean; granted: Promise<void>; end: AbortController } | undefined;

  constructor(slots: Slots) {
    this.#slots = slots;
  }

  get waiting(): boolean {
    return this.#current?.held === false;
  }

  /** Resolves once the slot is held. The caller is a user until `signal` aborts. */
  join(signal: AbortSignal): Promise<void> {
    const turn = (this.#current ??= this.#seek());
    turn.users++;
    onAbort(signal, () => {
      if (--turn.users > 0) return;
      this.#current = undefined;
      turn.end.abort();
    });
    return abortable(turn.granted, signal);
  }

  #seek() {
    const granted = Promise.withResolvers<undefined>();
    const turn = { users: 0, held: false, granted: granted.promise, end: new AbortController() };
    const hold = () => {
      turn.held = true;
      granted.resolve(undefined);
      return aborted(turn.end.signal);
    };
    // It rejects only when all its users have left.
    this.#slots.run(turn.end.signal, hold).catch(() => undefined);
    return turn;
  }
}
