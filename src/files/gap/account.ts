import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";

/** Four full request windows. */
const FULL_ALLOWANCE = 1024;
const ALLOWANCE_PER_SECOND = 16;
const MAX_RESPECT = 10_000;
const MAX_ROUTES = 8;
/** How much of a route's share each answer decides. */
const LEARNING_RATE = 0.1;
/** A route that has brought nothing for this long is no longer followed blindly. */
const ROUTE_LIFETIME = 10 * SECOND;

/** What a router remembers of one neighbour, or of its own user, whom it treats alike. */
export class Account {
  /** Earned by useful replies, and spent on priority under load. */
  respect = 0;
  readonly #clock: Clock;
  /** Who has lately answered this asker's queries first, by peer. */
  readonly #routes = new BoundedMap<string, { score: number; at: number }>(MAX_ROUTES);
  #allowance = FULL_ALLOWANCE;
  #refilledAt: number;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#refilledAt = clock.now();
  }

  /**
   * The share that is left, from 0 to 1, of the work that this asker gets for nothing. Work on a query that is
   * answered is given back, so this limits only asking for what nobody has.
   */
  get allowance(): number {
    const now = this.#clock.now();
    this.refund((Math.max(0, now - this.#refilledAt) * ALLOWANCE_PER_SECOND) / SECOND);
    this.#refilledAt = now;
    return this.#allowance / FULL_ALLOWANCE;
  }

  /** Takes all of `work` or nothing. */
  charge(work: number): boolean {
    if (this.allowance * FULL_ALLOWANCE < work) return false;
    this.#allowance -= work;
    return true;
  }

  refund(work: number): void {
    this.#allowance = Math.min(FULL_ALLOWANCE, this.#allowance + work);
  }

  earn(respect: number): void {
    this.respect = Math.min(MAX_RESPECT, this.respect + respect);
  }

  /** Returns as much of `priority` as it could pay for. */
  spend(priority: number): number {
    const paid = Math.min(priority, this.respect);
    this.respect -= paid;
    return paid;
  }

  answeredBy(peer: string): void {
    for (const route of this.#routes.values()) route.score *= 1 - LEARNING_RATE;
    const score = (this.#routes.get(peer)?.score ?? 0) + LEARNING_RATE;
    this.#routes.renew(peer, { score, at: this.#clock.now() });
  }

  /** From 0 to 1: how many of this asker's latest answers came by way of `peer`. */
  scoreOf(peer: string): number {
    const route = this.#routes.get(peer);
    return route && this.#clock.now() - route.at < ROUTE_LIFETIME ? route.score : 0;
  }
}
