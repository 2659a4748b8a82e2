/** When a certificate counts, by GNUnet's rules. Times are in milliseconds unless they say otherwise. */
import { DAY } from "../../async/clock.ts";

/** With one epoch to spare, it takes some 34,000 hashes: about a minute on a laptop. GNUnet's is 22. */
export const DEFAULT_DIFFICULTY = 10;
export const DEFAULT_EPOCHS = 1;
export const EPOCH = 365 * DAY;

/** All of a certificate that decides when it counts. */
export interface Strength {
  /** In microseconds, as it is signed. */
  timestamp: number;
  /** The nonces' mean count of leading zero bits, rounded down. */
  score: number;
}

export type Standing = "valid" | "weak" | "early" | "expired";

/** Each bit beyond the difficulty buys an epoch. GNUnet adds a tenth of one for wrong clocks. */
export function expiryOf({ timestamp, score }: Strength, difficulty: number): number {
  return timestamp / 1000 + (score - difficulty + 1) * EPOCH + EPOCH / 10;
}

export function standingOf(strength: Strength, difficulty: number, now: number): Standing {
  if (strength.score < difficulty) return "weak";
  if (now < strength.timestamp / 1000) return "early";
  return now > expiryOf(strength, difficulty) ? "expired" : "valid";
}

/** Of two certificates for one key, every peer keeps the same one, whatever its difficulty. */
export function outlasts(a: Strength, b: Strength): boolean {
  return (a.timestamp - b.timestamp + (a.score - b.score) * EPOCH * 1000 || a.score - b.score) > 0;
}

/** Each completes "This revocation certificate is not valid:". */
export const FLAWS = {
  forged: "its signature was not made with the key that it names",
  weak: "it shows less work than this network asks for",
  early: "it is dated in the future",
  expired: "it has expired",
};
