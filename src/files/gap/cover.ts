import { MINUTE, type Clock } from "../../async/clock.ts";

/** A request that went by longer ago than this hides nothing that is sent now. */
const COVER_LIFETIME = MINUTE;
const MAX_REQUESTS = 4096;

/** The requests of others that this peer has lately passed on, each of which can cover one message of its own. */
export class Cover {
  readonly #clock: Clock;
  /** Oldest first. */
  #requests: { peer: string; at: number }[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get size(): number {
    const since = this.#clock.now() - COVER_LIFETIME;
    const firstFresh = this.#requests.findIndex(({ at }) => at > since);
    this.#requests.splice(0, firstFresh < 0 ? Infinity : firstFresh);
    return this.#requests.length;
  }

  add(peer: string): void {
    if (this.#requests.push({ peer, at: this.#clock.now() }) > MAX_REQUESTS)
      this.#requests.splice(0, MAX_REQUESTS / 4);
  }

  /** Uses up what one message at `level` needs, if that is there. Nobody is fooled by requests that they sent. */
  take(level: number, recipient?: string): boolean {
    if (level <= 1) return true;
    if (this.size < level - 1) return false;
    const used = new Set(this.#requests.filter(({ peer }) => peer !== recipient).slice(0, level - 1));
    if (used.size < level - 1) return false;
    this.#requests = this.#requests.filter((request) => !used.has(request));
    return true;
  }
}
