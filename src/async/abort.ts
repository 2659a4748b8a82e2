import { toError } from "../errors/error.ts";
import type { Clock } from "./clock.ts";

/** Runs `action` when `signal` aborts, or now if it has. The returned function removes the listener. */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  if (signal.aborted) action();
  else signal.addEventListener("abort", action, { once: true });
  return () => signal.removeEventListener("abort", action);
}

/** Stops waiting for `promise` when `signal` aborts. The work behind it is not stopped. */
export async function abortable<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  const aborted = Promise.withResolvers<never>();
  const release = onAbort(signal, () => aborted.reject(toError(signal.reason)));
  try {
    return await Promise.race([aborted.promise, promise]);
  } finally {
    release();
  }
}

export async function sleep(clock: Clock, delay: number, signal: AbortSignal): Promise<void> {
  const elapsed = Promise.withResolvers<undefined>();
  const cancel = clock.after(delay, () => elapsed.resolve(undefined));
  await abortable(elapsed.promise, signal).finally(cancel);
}

/** Gives `work` a signal that aborts with `parent`, and in any case when `work` has ended. */
export async function scoped<T>(
  parent: AbortSignal,
  work: (signal: AbortSignal, abort: (reason: Error) => void) => Promise<T>,
): Promise<T> {
  const scope = new AbortController();
  const release = onAbort(parent, () => scope.abort(parent.reason));
  try {
    return await work(scope.signal, (reason) => scope.abort(reason));
  } finally {
    release();
    scope.abort();
  }
}

/** Gives `work` a signal that aborts with `parent`, or after `limit` milliseconds if `work` is still running. */
export async function within<T>(
  clock: Clock,
  limit: number,
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const scope = new AbortController();
  const release = onAbort(parent, () => scope.abort(parent.reason));
  const cancel = clock.after(limit, () => scope.abort(new Error("there was no answer in time")));
  try {
    return await abortable(work(scope.signal), scope.signal);
  } finally {
    cancel();
    release();
  }
}

/** Resolves when `signal` aborts. */
export function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => onAbort(signal, resolve));
}
