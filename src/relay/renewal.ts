import type { Logger } from "pino";
import { sleep } from "../async/abort.ts";
import { DAY, HOUR, MINUTE, type Clock } from "../async/clock.ts";
import { reasonOf } from "../errors/error.ts";

const HELLO_PERIOD = 6 * HOUR;
/** A certificate is announced for one turn and served for the next: twelve days at most, of its thirteen. */
const CERTIFICATE_PERIOD = 4 * DAY;
const CERTIFICATE_GRACE = 2 * DAY;

interface Parts {
  announce: () => Promise<void>;
  rotate: () => Promise<void>;
  /** Whether a rotation now would interrupt nothing. */
  isQuiet: () => boolean;
  clock: Clock;
  log: Logger;
}

/** Signs the relay's HELLO anew, and rotates its certificate at a quiet moment, well before either expires. */
export async function renewForever(parts: Parts, signal: AbortSignal): Promise<never> {
  const { announce, rotate, isQuiet, clock, log } = parts;
  let announcedAt = clock.now();
  let rotatedAt = clock.now();
  const complain = (what: string) => (error: unknown) =>
    log.error({ reason: reasonOf(error) }, `could not renew the ${what}`);
  // Timers stand still while a machine sleeps, so the clock is read rather than waited out.
  for (;;) {
    await sleep(clock, MINUTE, signal);
    const now = clock.now();
    if (now - rotatedAt >= CERTIFICATE_PERIOD + (isQuiet() ? 0 : CERTIFICATE_GRACE))
      await rotate().then(() => (rotatedAt = announcedAt = now), complain("certificate"));
    // The other transports need a HELLO even while HTTP/3 cannot be bound again.
    if (now - announcedAt >= HELLO_PERIOD)
      await announce().then(() => (announcedAt = now), complain("HELLO"));
  }
}
