import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";

const FULL_SCORE = 100;
/** A wrong clock is enough to pass on an expired HELLO. Nothing innocent forges one, or breaks a format. */
const PENALTIES = { expired: 10, forged: 35, malformed: 35 };
/** A point is won back in this time. */
const RECOVERY = MINUTE;
const BAN = 10 * MINUTE;
const MAX_OFFENDERS = 4096;

export type Offence = keyof typeof PENALTIES;

/** Who gets no connection: the peers that a person has blocked, and for a while those that keep misbehaving. */
export class Reputation {
  /** Fires with a peer that has just become blocked. */
  readonly blocked = new Emitter<string>();
  readonly #clock: Clock;
  readonly #offenders = new BoundedMap<string, { forgivenAt: number; bannedUntil: number }>(MAX_OFFENDERS);
  #chosen = new Set<string>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  isBlocked(peer: string): boolean {
    return this.#chosen.has(peer) || (this.#offenders.get(peer)?.bannedUntil ?? 0) > this.#clock.now();
  }

  score(peer: string): number {
    const debt = (this.#offenders.get(peer)?.forgivenAt ?? 0) - this.#clock.now();
    return Math.max(0, FULL_SCORE - Math.max(0, Math.ceil(debt / RECOVERY)));
  }

  /** Replaces the list of peers that are blocked by choice. */
  block(peers: readonly string[]): void {
    this.#chosen = new Set(peers);
    for (const peer of peers) this.blocked.emit(peer);
  }

  penalise(peer: string, offence: Offence): void {
    const now = this.#clock.now();
    const score = Math.max(0, this.score(peer) - PENALTIES[offence]);
    this.#offenders.renew(peer, {
      forgivenAt: now + (FULL_SCORE - score) * RECOVERY,
      bannedUntil: score === 0 ? now + BAN : 0,
    });
    if (score === 0) this.blocked.emit(peer);
  }
}
