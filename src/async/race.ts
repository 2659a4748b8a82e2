import { toError } from "../errors/error.ts";
import { onAbort } from "./abort.ts";
import type { Clock } from "./clock.ts";

export interface Entrant<T> {
  /** How long it runs before the next one starts, unless it fails sooner. */
  headStart: number;
  run(signal: AbortSignal): Promise<T>;
}

/**
 * Starts the entrants one after another, best first, and resolves with the first result. That stops the winner's
 * inferiors; its betters run on, since they may yet improve on it. Once the last entrant has failed, the others get
 * `patience` milliseconds more, and then the race fails with the last one's error.
 */
export function race<T>(
  clock: Clock,
  entrants: readonly Entrant<T>[],
  patience: number,
  signal: AbortSignal,
): Promise<T> {
  const outcome = Promise.withResolvers<T>();
  const running = new Map<number, AbortController>();
  let started = 0;
  let won = false;
  let failure = new Error("there is no way to reach it");
  let cancelTimer: (() => void) | undefined;

  const stopFrom = (first: number) => {
    cancelTimer?.();
    started = Infinity;
    for (const [index, controller] of running) if (index >= first) controller.abort();
  };
  const fail = (error: Error) => {
    outcome.reject(error);
    stopFrom(0);
  };
  const startNext = () => {
    const index = started++;
    const entrant = entrants[index];
    cancelTimer?.();
    if (!entrant) {
      cancelTimer = clock.after(running.size > 0 ? patience : 0, () => fail(failure));
      return;
    }
    if (started < entrants.length) cancelTimer = clock.after(entrant.headStart, startNext);
    void follow(index, entrant);
  };
  const follow = async (index: number, entrant: Entrant<T>) => {
    const controller = new AbortController();
    running.set(index, controller);
    try {
      outcome.resolve(await entrant.run(controller.signal));
      won = true;
      stopFrom(index + 1);
    } catch (error) {
      if (index === entrants.length - 1) failure = toError(error);
      if (index === started - 1) startNext();
    }
    running.delete(index);
    if (running.size > 0) return;
    release();
    if (!won) fail(failure);
  };

  const release = onAbort(signal, () => fail(toError(signal.reason)));
  if (entrants.length > 0 && !signal.aborted) startNext();
  else {
    release();
    fail(failure);
  }
  return outcome.promise;
}
