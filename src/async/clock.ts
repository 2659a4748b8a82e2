export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Time is handed in, so that tests can move it. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs `action` once after `delay` milliseconds, unless the returned function is called first. */
  after(delay: number, action: () => void): () => void;
}

/** `setTimeout` fires at once for anything longer. */
const MAX_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(delay, action) {
    let timer: ReturnType<typeof setTimeout>;
    const wait = (left: number) => {
      timer =
        left > MAX_TIMEOUT ? setTimeout(wait, MAX_TIMEOUT, left - MAX_TIMEOUT) : setTimeout(action, left);
    };
    wait(delay);
    return () => clearTimeout(timer);
  },
};

/** Runs `action` every `period` milliseconds until the returned function is called. */
export function every(clock: Clock, period: number, action: () => void): () => void {
  let cancel: () => void;
  const schedule = () => {
    cancel = clock.after(period, () => {
      schedule();
      action();
    });
  };
  schedule();
  return () => cancel();
}
