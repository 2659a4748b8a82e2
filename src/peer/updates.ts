import { onAbort } from "../async/abort.ts";
import { every, SECOND, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import type { Change } from "../files/context.ts";
import type { Snapshot } from "./api.ts";

/** How long a change may wait for others. Drawing progress costs more than verifying the blocks that it tells of. */
const DELAYS = { progress: 400, state: 50, outcome: 0 };

/** Gives a peer's watchers its snapshots. */
export class Updates {
  readonly #snapshot: () => Snapshot;
  readonly #clock: Clock;
  readonly #lifetime: AbortSignal;
  readonly #watchers = new Emitter<Snapshot>();
  #next: { at: number; cancel: () => void } | undefined;

  constructor(snapshot: () => Snapshot, clock: Clock, lifetime: AbortSignal) {
    this.#snapshot = snapshot;
    this.#clock = clock;
    this.#lifetime = lifetime;
    // Speeds fall and copies expire with no event to say so.
    onAbort(
      lifetime,
      every(clock, SECOND, () => this.soon("progress")),
    );
    onAbort(lifetime, () => this.#next?.cancel());
  }

  watch(listener: (snapshot: Snapshot) => void): () => void {
    listener(this.#snapshot());
    return this.#watchers.on(listener);
  }

  soon(what: Change = "state"): void {
    const delay = DELAYS[what];
    const at = this.#clock.now() + delay;
    if (this.#lifetime.aborted || at >= (this.#next?.at ?? Infinity)) return;
    this.#next?.cancel();
    this.#next = { at, cancel: this.#clock.after(delay, () => this.now()) };
  }

  now(): void {
    this.#next?.cancel();
    this.#next = undefined;
    this.#watchers.emit(this.#snapshot());
  }
}
