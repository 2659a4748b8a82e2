/** What one stranger may cost a public relay. Rates apply only once it can be reached from the internet. */
import ipaddr from "ipaddr.js";
import { onAbort } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Allowance } from "../../async/rate.ts";
import type { Reach } from "../../tox/reach.ts";
import type { Ration } from "../../tox/tcp/server.ts";

/** Each is a second's worth. Twice as many may come at once. */
const RATES = {
  /** Enough for a busy neighbour that passes on the onions of its own users. */
  datagramsPerHost: 200,
  /** Each may cost a multiplication on the curve. */
  datagrams: 4000,
  /** A client limits its own searches to 25. */
  requestsPerClient: 100,
  /** About 5 MB/s. */
  dataPerClient: 4000,
  /** Pings and changes of route. A client that reconnects asks for all of its routes at once. */
  controlsPerClient: 500,
  handshakesPerHost: 20,
  /** Connections that the relay makes for a tab. */
  dialsPerPeer: 4,
};
const MAX_TRACKED = 16384;

/** An IPv6 subscriber has a whole /64 to choose addresses from. */
export function subscriberOf(host: string): string {
  return host.includes(":") ? ipaddr.IPv6.parse(host).parts.slice(0, 4).join(":") : host;
}

export class Limits {
  /** Datagrams, frames and connections. */
  refused = 0;
  readonly #clock: Clock;
  readonly #reach: Reach;
  readonly #allowances = new BoundedMap<string, Allowance>(MAX_TRACKED);
  readonly #datagrams: Allowance;

  constructor(clock: Clock, reach: Reach) {
    this.#clock = clock;
    this.#reach = reach;
    this.#datagrams = this.#allowanceOf(RATES.datagrams);
  }

  admitsDatagram(host: string): boolean {
    return this.#admits(() => this.#take("datagramsPerHost", subscriberOf(host)) && this.#datagrams.take());
  }

  admitsHandshake(origin: string): boolean {
    return this.#admits(() => this.#take("handshakesPerHost", origin));
  }

  admitsDial(peer: string): boolean {
    return this.#admits(() => this.#take("dialsPerPeer", peer));
  }

  /** For one client of the TCP relay. */
  ration(): Ration {
    const heldTo = (rate: number) => {
      const allowance = this.#allowanceOf(rate);
      return () => this.#admits(() => allowance.take());
    };
    return {
      request: heldTo(RATES.requestsPerClient),
      data: heldTo(RATES.dataPerClient),
      control: heldTo(RATES.controlsPerClient),
    };
  }

  #admits(take: () => boolean): boolean {
    if (this.#reach.floor !== "public" || take()) return true;
    this.refused++;
    return false;
  }

  #allowanceOf(rate: number): Allowance {
    return new Allowance(this.#clock, 2 * rate, SECOND / rate);
  }

  #take(kind: keyof typeof RATES, who: string): boolean {
    const id = `${kind} ${who}`;
    const allowance = this.#allowances.get(id) ?? this.#allowanceOf(RATES[kind]);
    this.#allowances.renew(id, allowance);
    return allowance.take();
  }
}

/** Counts open connections, in all and for each origin. */
export class Seats {
  refused = 0;
  readonly #most: { total: number; each: number };
  readonly #taken = new Map<string, number>();
  #total = 0;

  constructor(most: { total: number; each: number }) {
    this.#most = most;
  }

  /** Holds a seat until `closed` aborts. Returns false if there is none. */
  take(origin: string, closed: AbortSignal): boolean {
    if (this.#total === this.#most.total || this.#taken.get(origin) === this.#most.each) {
      this.refused++;
      return false;
    }
    this.#count(origin, 1);
    onAbort(closed, () => this.#count(origin, -1));
    return true;
  }

  #count(origin: string, change: number): void {
    const count = (this.#taken.get(origin) ?? 0) + change;
    this.#total += change;
    if (count > 0) this.#taken.set(origin, count);
    else this.#taken.delete(origin);
  }
}
