import { aborted, onAbort, scoped, sleep, within } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE, SECOND, type Clock } from "../../async/clock.ts";
import type { Channel } from "../../net/channel.ts";
import type { Network } from "../../net/network.ts";
import { decodeIntroductions, INTRODUCTIONS } from "./introductions.ts";

/** How many tabs this one calls. About as many call it. */
const TARGET_CALLS = 3;
/** How long the first request of this peer's own waits for them. */
const SETTLING_TIME = 5 * SECOND;
const ANSWER_TIMEOUT = 5 * SECOND;
/** A page can make only some hundred WebRTC connections in its life, failed ones included. */
const RECALL_PAUSE = 30 * MINUTE;
const MAX_REMEMBERED_CALLS = 256;

/** Keeps a tab or a command linked to a few others, so that its relays do not see all that it sends and gets. */
export class Mesh {
  /** Resolves once the first calls have been tried. */
  readonly settled: Promise<void>;
  readonly #network: Network;
  readonly #clock: Clock;
  readonly #signal: AbortSignal;
  readonly #desks = new Map<string, Channel>();
  readonly #company = new Set<string>();
  readonly #calledAt = new BoundedMap<string, number>(MAX_REMEMBERED_CALLS);

  /** Works until `signal` aborts. */
  constructor(network: Network, clock: Clock, signal: AbortSignal) {
    this.#network = network;
    this.#clock = clock;
    this.#signal = signal;
    const firstRound = Promise.withResolvers<undefined>();
    this.#tendForever(() => firstRound.resolve(undefined)).catch(() => undefined);
    this.settled = network.changed
      .until(() => network.relays().length > 0, signal)
      .then(() => within(clock, SETTLING_TIME, signal, () => firstRound.promise))
      .catch(() => undefined);
  }

  async #tendForever(tried: () => void): Promise<never> {
    const { circuits } = this.#network;
    const backoff = new Backoff(2 * SECOND, MINUTE);
    for (;;) {
      // Nobody should be sent after a peer that cannot be called yet.
      await circuits.reserved.until(() => circuits.reachableAt().length > 0, this.#signal);
      // A relay that has left or will not answer introduces nobody, and is asked again in the next round.
      await Promise.allSettled(circuits.reachableAt().map((relay) => this.#meetAt(relay)));
      tried();
      await sleep(this.#clock, backoff.next(), this.#signal);
    }
  }

  async #meetAt(relay: string): Promise<void> {
    const { links } = this.#network;
    const desk = this.#desks.get(relay) ?? (await this.#openDesk(relay));
    if (this.#company.size >= TARGET_CALLS) return;
    const answer = await within(this.#clock, ANSWER_TIMEOUT, this.#signal, () => desk.call(new Uint8Array()));
    const isDue = (peer: string) =>
      this.#clock.now() - (this.#calledAt.get(peer) ?? -Infinity) > RECALL_PAUSE;
    const strangers = decodeIntroductions(answer).filter(
      (peer) => peer !== links.self && !links.to(peer) && isDue(peer),
    );
    const room = Math.max(0, TARGET_CALLS - this.#company.size);
    await Promise.allSettled(strangers.slice(0, room).map((peer) => this.#call(relay, peer)));
  }

  async #openDesk(relay: string): Promise<Channel> {
    const desk = await this.#network.links.open(relay, INTRODUCTIONS, this.#signal);
    this.#desks.set(relay, desk);
    onAbort(desk.closed, () => this.#desks.delete(relay));
    return desk;
  }

  async #call(relay: string, peer: string): Promise<void> {
    const { circuits, links } = this.#network;
    this.#calledAt.renew(peer, this.#clock.now());
    this.#company.add(peer);
    await circuits.call(relay, peer, this.#signal).catch(() => undefined);
    scoped(this.#signal, async (signal) => aborted((await links.open(peer, INTRODUCTIONS, signal)).closed))
      .catch(() => undefined)
      .finally(() => this.#company.delete(peer));
  }
}
