import { onAbort, scoped, sleep, within } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { MINUTE, SECOND } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import type { Problem, Stage } from "../errors/problem.ts";
import type { Provider } from "../net/providers.ts";
import type { Context } from "./context.ts";
import { EXCHANGE, type Offer } from "./exchange/messages.ts";
import { Session } from "./exchange/session.ts";
import type { Source } from "./exchange/swarm.ts";
import type { Route } from "./views.ts";

/** How long a direct connection may take before the relay is asked to forward in the meantime. */
const DIRECT_HEAD_START = 3 * SECOND;
const CONNECT_TIMEOUT = 20 * SECOND;
const MAX_PROVIDERS = 6;
/** Bounds what a DHT full of false records can make a download remember. */
const MAX_REMEMBERED_PEERS = 1000;

interface Attempts {
  active: boolean;
  notBefore: number;
  backoff: Backoff;
}

/** Finds the sources of one file, and keeps sessions with them: with every connected relay, and with providers. */
export class Sources {
  /** Fires when a source has made its first offer. */
  readonly added = new Emitter<Source>();
  readonly changed = new Emitter();
  readonly #context: Context;
  readonly #topic: string;
  readonly #signal: AbortSignal;
  readonly #sources = new Set<Source>();
  readonly #attempts = new Map<string, Attempts>();
  #following = 0;
  #searched = false;

  /** Works until `signal` aborts. */
  constructor(context: Context, topic: string, signal: AbortSignal) {
    this.#context = context;
    this.#topic = topic;
    this.#signal = signal;
    onAbort(
      signal,
      context.network.changed.on(() => this.#askRelays()),
    );
    this.#searchForever().catch(() => undefined);
  }

  get sessions(): Session[] {
    return [...this.#sources].map(({ session }) => session);
  }

  /** What the download is waiting for, if no blocks are on their way. */
  get stage(): Stage {
    if (this.#offer("complete", "partial")) return "blocks";
    if (this.#offer("preparing")) return "sender";
    if (this.#following > 0) return "connection";
    return this.#context.network.relays().length > 0 ? "sources" : "relay";
  }

  /** Why waiting is pointless: a relay says that its copy is gone, and a search found nobody else. */
  get verdict(): Problem | undefined {
    const gone = this.#offer("expired", "withdrawn");
    if (!gone || !this.#searched || this.stage !== "sources") return undefined;
    return { code: gone.state === "expired" ? "link-expired" : "link-withdrawn", at: gone.at };
  }

  #offer(...states: Offer["state"][]): Offer | undefined {
    return this.sessions.map(({ offer }) => offer).find((offer) => offer && states.includes(offer.state));
  }

  async #searchForever(): Promise<never> {
    const { network, clock } = this.#context;
    const backoff = new Backoff(SECOND / 2, 10 * SECOND);
    for (;;) {
      await network.homeRelay(this.#signal);
      this.#askRelays();
      this.#searched = await network.providers
        .find(this.#topic, (provider) => this.#consider(provider), this.#signal)
        .then(
          () => true,
          () => false,
        );
      this.changed.emit();
      await sleep(clock, backoff.next(), this.#signal);
    }
  }

  #askRelays(): void {
    for (const relay of this.#context.network.relays()) {
      void this.#attempt(relay, (signal) => this.#use(relay, relay, "relay", signal));
    }
    this.changed.emit();
  }

  #consider(provider: Provider): void {
    if (this.#following >= MAX_PROVIDERS) return;
    void this.#attempt(provider.peer, async (signal) => {
      this.#following++;
      try {
        await this.#follow(provider, signal);
      } finally {
        this.#following--;
      }
    });
  }

  /** Runs `work` unless the peer is in use, failed too recently, or has lied. */
  async #attempt(peer: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { clock } = this.#context;
    const known = this.#attempts.get(peer);
    if (known ? known.active || known.notBefore > clock.now() : this.#attempts.size >= MAX_REMEMBERED_PEERS)
      return;
    const attempts = known ?? { active: false, notBefore: 0, backoff: new Backoff(SECOND / 2, MINUTE) };
    this.#attempts.set(peer, attempts);

    attempts.active = true;
    // Peers come and go. Why one did is of no use to the download, whose stage says what is missing.
    await scoped(this.#signal, work).catch(() => undefined);
    attempts.active = false;
    attempts.notBefore = Math.max(attempts.notBefore, clock.now() + attempts.backoff.next());
    this.changed.emit();
  }

  /** Uses a provider directly if that works, and through its relay until or unless it does. */
  async #follow({ peer, relays }: Provider, signal: AbortSignal): Promise<void> {
    const { network, clock } = this.#context;
    const relay = relays.find((candidate) => network.links.to(candidate)) ?? relays[0] ?? peer;
    await within(clock, CONNECT_TIMEOUT, signal, (attempt) => network.reach(relay, attempt));
    if (relay === peer) {
      // From here on it is asked like every other connected relay.
      await this.#use(peer, peer, "relay", signal, (offer) => !holdsFile(offer));
      return;
    }

    const connected = within(clock, CONNECT_TIMEOUT, signal, (attempt) =>
      network.links.dialThrough(relay, peer, attempt),
    ).then(
      // A dial can also end in a circuit, which carries no blocks.
      () => network.links.to(peer) !== undefined,
      () => false,
    );
    const direct = await scoped(signal, (meanwhile) => {
      const forwarded = this.#forward(relay, peer, connected, meanwhile).catch(() => undefined);
      return connected.then(async (success) => {
        if (!success) await forwarded;
        return success;
      });
    });
    if (direct) await this.#use(peer, peer, "direct", signal, (offer) => !holdsFile(offer));
  }

  async #forward(
    relay: string,
    peer: string,
    connected: Promise<boolean>,
    signal: AbortSignal,
  ): Promise<void> {
    if (await Promise.race([connected, sleep(this.#context.clock, DIRECT_HEAD_START, signal)])) return;
    // Forwarding would only spend the sender's bandwidth on what the relay can send by itself.
    const relayHasAll = () =>
      [...this.#sources].some(
        ({ route, session }) =>
          route === "relay" && session.offer?.state === "complete" && !session.overstated,
      );
    await this.changed.until(() => !relayHasAll(), signal);
    await this.#use(peer, relay, "forwarded", signal, (offer) => !holdsFile(offer));
  }

  /** Holds a session with `peer`, over the link to `hop`, until it ends or makes an offer that is `useless`. */
  async #use(
    peer: string,
    hop: string,
    route: Route,
    signal: AbortSignal,
    useless?: (offer: Offer) => boolean,
  ) {
    const { network, clock, codec } = this.#context;
    const channel = await network.links.open(hop, EXCHANGE, signal);
    const openedAt = clock.now();
    const session = new Session(
      channel,
      { topic: this.#topic, forwardTo: hop === peer ? undefined : peer },
      codec,
    );
    await within(clock, CONNECT_TIMEOUT, session.closed, (attempt) => session.offered.next(attempt));
    const roundTrip = clock.now() - openedAt;

    const source = { session, route, roundTrip: () => roundTrip };
    this.#sources.add(source);
    try {
      this.added.emit(source);
      await session.offered.until(() => {
        this.changed.emit();
        return session.offer && useless?.(session.offer);
      }, session.closed);
    } finally {
      session.close();
      this.#sources.delete(source);
      const attempts = this.#attempts.get(peer);
      if (attempts && session.lied) attempts.notBefore = Infinity;
    }
  }
}

function holdsFile({ state }: Offer): boolean {
  return state === "preparing" || state === "partial" || state === "complete";
}
