import { aborted, onAbort, scoped, sleep, within } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { MINUTE, SECOND } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { SharedTurn } from "../async/slots.ts";
import type { Problem, Stage } from "../errors/problem.ts";
import type { Link } from "../net/link/link.ts";
import type { Provider } from "../net/providers.ts";
import { BridgeSources, type PublicFile } from "./bridge/sources.ts";
import { isDownload, isLive } from "./catalog.ts";
import type { Context } from "./context.ts";
import { loopback } from "./exchange/loopback.ts";
import { EXCHANGE, type Offer } from "./exchange/messages.ts";
import { serveTopic } from "./exchange/serve.ts";
import { Session } from "./exchange/session.ts";
import type { Source } from "./exchange/swarm.ts";
import type { Route } from "./views.ts";

/** How long a direct connection may take before the relay is asked to forward in the meantime. */
const DIRECT_HEAD_START = 3 * SECOND;
const CONNECT_TIMEOUT = 20 * SECOND;
const MAX_PROVIDERS = 6;
/** Bounds what a DHT full of false records can make a download remember. */
const MAX_REMEMBERED_PEERS = 1000;
const MAX_WAYS = 16;
/** A session that was cut after working this long is taken up again at once. */
const WORKING_TIME = SECOND;

interface Attempts {
  state: "idle" | "active" | "interrupted" | "lied";
  /** The relays that a provider was said to be at, and how often each has been tried. */
  ways: Map<string, number>;
  notBefore: number;
  backoff: Backoff;
}

interface Options {
  /** Whether a source that has the whole file is used only when a slot is free. So by default. */
  queued?: boolean;
  /** For a file that is known by its URI, and so may be looked for in GNUnet too. Never for a link. */
  file?: PublicFile;
}

/** Finds the sources of one file, and keeps sessions with them: with every connected relay, and with providers. */
export class Sources {
  /** Fires when a source has made its first offer. */
  readonly added = new Emitter<Source>();
  readonly changed = new Emitter();
  readonly file: PublicFile | undefined;
  readonly #bridges: BridgeSources | undefined;
  readonly #context: Context;
  readonly #topic: string;
  readonly #signal: AbortSignal;
  readonly #sources = new Set<Source>();
  readonly #attempts = new Map<string, Attempts>();
  readonly #turn: SharedTurn | undefined;
  #following = 0;
  #opening = 0;
  #searched = false;

  /** Works until `signal` aborts. */
  constructor(context: Context, topic: string, signal: AbortSignal, { queued = true, file }: Options = {}) {
    this.file = file;
    this.#turn = queued ? new SharedTurn(context.jobs.downloading) : undefined;
    this.#context = context;
    this.#topic = topic;
    this.#signal = signal;
    onAbort(
      signal,
      context.network.changed.on(() => this.#askRelays()),
    );
    onAbort(
      signal,
      context.network.links.opened.on(({ peer }) => {
        const attempts = this.#attempts.get(peer);
        if (attempts) attempts.notBefore = 0;
      }),
    );
    this.#searchForever().catch(() => undefined);
    this.#useOwn().catch(() => undefined);
    const others = {
      changed: this.changed,
      sessions: () => this.sessions,
      exhausted: () => this.#veldtExhausted,
      adopt: (source: Source) => this.#adopt(source),
    };
    this.#bridges = file && new BridgeSources(context, file, others, signal);
  }

  get sessions(): Session[] {
    return [...this.#sources].map(({ session }) => session);
  }

  /** What the download is waiting for, if no blocks are on their way. */
  get stage(): Stage {
    if (this.#turn?.waiting) return "queue";
    if (this.#offer("complete", "partial")) return "blocks";
    if (this.#offer("preparing")) return "sender";
    if (this.#following > 0) return "connection";
    if (this.#context.network.relays().length === 0) return "relay";
    return [...this.#attempts.values()].some(({ state }) => state === "lied") ? "damaged" : "sources";
  }

  /** Whether everyone who might have the file has been asked, and has answered or failed. */
  get exhausted(): boolean {
    return this.#veldtExhausted && !this.#bridges?.pending;
  }

  get #veldtExhausted(): boolean {
    return this.#searched && this.#following === 0 && this.#opening === 0;
  }

  /** Why waiting is pointless: a relay says that its copy is gone, and a search found nobody else. */
  get verdict(): Problem | undefined {
    const gone = this.#offer("expired", "withdrawn", "removed");
    const nobody = this.stage === "sources" || this.stage === "damaged";
    if (!gone || !this.#searched || !nobody || this.#bridges?.pending) return undefined;
    if (gone.state === "removed") return { code: "link-removed", at: gone.at };
    return { code: gone.state === "expired" ? "link-expired" : "link-withdrawn", at: gone.at };
  }

  #offer(...states: Offer["state"][]): Offer | undefined {
    return this.sessions.map(({ offer }) => offer).find((offer) => offer && states.includes(offer.state));
  }

  /** People open their own links, and all their tabs have one peer, which cannot dial itself. */
  async #useOwn(): Promise<void> {
    const { catalog, codec } = this.#context;
    const holdings = await catalog.lookup(this.#topic);
    if (!holdings.some((holding) => isLive(holding) && !isDownload(holding.holder))) return;
    const [near, far] = loopback(this.#signal);
    const serve = async () => {
      await far.read();
      await serveTopic(far, this.#topic, this.#context, () => undefined);
    };
    serve().catch(() => far.close());
    const session = new Session(near, { topic: this.#topic }, codec);
    await session.offered.next(near.closed);

    const source: Source = { session, route: "direct", roundTrip: () => 0 };
    this.#sources.add(source);
    onAbort(near.closed, () => this.#sources.delete(source));
    session.offered.on(() => this.changed.emit());
    this.added.emit(source);
    this.changed.emit();
  }

  /** Uses a source that has the whole file, until its session closes. */
  async #adopt(source: Source): Promise<void> {
    const { closed } = source.session;
    this.#sources.add(source);
    try {
      await this.#turn?.join(closed);
      this.added.emit(source);
      this.changed.emit();
      await aborted(closed);
    } finally {
      this.#sources.delete(source);
    }
  }

  async #searchForever(): Promise<never> {
    const { network, clock } = this.#context;
    const backoff = new Backoff(SECOND / 2, 10 * SECOND);
    for (;;) {
      await network.changed.until(() => network.relays().length > 0, this.#signal);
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

  #consider({ peer, relays }: Provider): void {
    const ways = this.#attemptsAt(peer)?.ways;
    if (!ways) return;
    for (const relay of relays.length > 0 ? relays : [peer]) {
      if (!ways.has(relay) && ways.size < MAX_WAYS) ways.set(relay, 0);
    }
    if (this.#following >= MAX_PROVIDERS) return;
    void this.#attempt(peer, async (signal) => {
      this.#following++;
      try {
        await this.#follow(peer, ways, signal);
      } finally {
        this.#following--;
      }
    });
  }

  #attemptsAt(peer: string): Attempts | undefined {
    if (!this.#attempts.has(peer) && this.#attempts.size < MAX_REMEMBERED_PEERS) {
      const backoff = new Backoff(SECOND / 2, MINUTE);
      this.#attempts.set(peer, { state: "idle", notBefore: 0, backoff, ways: new Map() });
    }
    return this.#attempts.get(peer);
  }

  /** Runs `work` unless the peer is in use, failed too recently, or has lied. */
  async #attempt(peer: string, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { clock } = this.#context;
    const attempts = this.#attemptsAt(peer);
    if (attempts?.state !== "idle" || attempts.notBefore > clock.now()) return;

    do {
      attempts.state = "active";
      // Peers come and go. Why one did is of no use to the download, whose stage says what is missing.
      await scoped(this.#signal, work).catch(() => undefined);
    } while (this.#isIn(peer, "interrupted") && !this.#signal.aborted);
    if (!this.#isIn(peer, "lied")) attempts.state = "idle";
    attempts.notBefore = clock.now() + attempts.backoff.next();
    this.changed.emit();
  }

  #isIn(peer: string, state: Attempts["state"]): boolean {
    return this.#attempts.get(peer)?.state === state;
  }

  /** Uses a provider directly if that works, and through one of its relays until or unless it does. */
  async #follow(peer: string, ways: Attempts["ways"], signal: AbortSignal): Promise<void> {
    const { network, clock } = this.#context;
    if (!network.links.to(peer)) {
      // Each attempt takes another way, beginning with the relays that are linked already.
      const cost = (relay: string) => (ways.get(relay) ?? 0) + (network.links.to(relay) ? 0 : 0.5);
      const [relay = peer] = [...ways.keys()].sort((a, b) => cost(a) - cost(b));
      ways.set(relay, (ways.get(relay) ?? 0) + 1);
      await within(clock, CONNECT_TIMEOUT, signal, (attempt) => network.reach(relay, attempt));
      if (relay !== peer) await scoped(signal, (meanwhile) => this.#approach(relay, peer, meanwhile));
    }
    const route = network.links.to(peer)?.role === "relay" ? "relay" : "direct";
    if (!this.#isIn(peer, "lied")) await this.#use(peer, peer, route, signal, (offer) => !holdsFile(offer));
  }

  /** Resolves when there is a link to `peer`, or when the first call has failed and forwarding has ended. */
  async #approach(relay: string, peer: string, signal: AbortSignal): Promise<void> {
    const { network, clock } = this.#context;
    const call = () =>
      network.circuits.call(relay, peer, signal).then(
        () => true,
        () => false,
      );
    const connected = call();
    const keepCalling = async () => {
      const backoff = new Backoff(30 * SECOND, 30 * MINUTE);
      for (let linked = await connected; !linked; linked = await call())
        await sleep(clock, backoff.next(), signal);
    };
    await Promise.race([
      keepCalling(),
      Promise.allSettled([connected, this.#forward(relay, peer, connected, signal)]),
    ]);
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
    const { network, clock } = this.#context;
    const link = network.links.to(hop);
    if (!link) return;
    const { session, firstAnswer } = await this.#open(link, hop === peer ? undefined : peer, signal);
    const openedAt = clock.now();

    const source = {
      session,
      route,
      // The link knows nothing of the way beyond a relay that forwards.
      roundTrip: () => Math.max(link.roundTrip ?? firstAnswer, route === "forwarded" ? firstAnswer : 0),
      linkRate: () => (route === "forwarded" ? 0 : link.received.bytesPerSecond),
    };
    this.#sources.add(source);
    try {
      if (session.offer?.state === "complete") await this.#turn?.join(session.closed);
      this.added.emit(source);
      await session.offered.until(() => {
        this.changed.emit();
        return session.offer && useless?.(session.offer);
      }, session.closed);
    } finally {
      session.close();
      this.#sources.delete(source);
      // A link that a better one has replaced is no fault of the source's.
      const worked = link.closed.aborted || clock.now() - openedAt > WORKING_TIME;
      this.#ended(peer, session, worked && !signal.aborted);
    }
  }

  /** Resolves when the source has made its first offer, with how long that took. */
  async #open(link: Link, forwardTo: string | undefined, signal: AbortSignal) {
    const { clock, codec } = this.#context;
    this.#opening++;
    try {
      const channel = await link.open(EXCHANGE, signal);
      const askedAt = clock.now();
      const session = new Session(
        channel,
        { topic: this.#topic, forwardTo },
        codec,
        this.#context.jobs.receiving,
      );
      await within(clock, CONNECT_TIMEOUT, session.closed, (attempt) => session.offered.next(attempt));
      return { session, firstAnswer: clock.now() - askedAt };
    } finally {
      this.#opening--;
    }
  }

  #ended(peer: string, { lied, offer }: Session, worked: boolean): void {
    const attempts = this.#attempts.get(peer);
    if (attempts && lied) attempts.state = "lied";
    else if (attempts && worked && offer && holdsFile(offer)) {
      attempts.state = "interrupted";
      attempts.backoff.reset();
    }
  }
}

function holdsFile({ state }: Offer): boolean {
  return state === "preparing" || state === "partial" || state === "complete";
}
