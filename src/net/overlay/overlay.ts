import type { Clock } from "../../async/clock.ts";
import { Links } from "../link/links.ts";
import { createNode, type Node, type NodeOptions } from "../node.ts";
import type { Platform } from "../platform.ts";
import { Providers } from "../providers.ts";
import type { Scope } from "../scope.ts";
import { Book } from "./book.ts";
import { forgetDeparted } from "./departures.ts";
import { Dialer } from "./dialer.ts";
import { Gossip } from "./gossip.ts";
import { Hostlists } from "./hostlists.ts";
import { Reputation } from "./reputation.ts";
import { Topology } from "./topology.ts";
import { Tracer } from "./trace.ts";

export interface OverlayOptions extends Omit<NodeOptions, "dial" | "isBlocked"> {
  platform: Platform;
  clock: Clock;
  /** How many relays to stay linked to. */
  target: number;
  /** How widely this peer can be reached. */
  exposure: () => Scope;
}

/** What relays, tabs and commands all run to be part of the network, put together. */
export class Overlay {
  readonly node: Node;
  readonly links: Links;
  readonly providers: Providers;
  readonly book: Book;
  readonly reputation: Reputation;
  readonly gossip: Gossip;
  readonly dialer: Dialer;
  readonly hostlists: Hostlists;
  readonly topology: Topology;
  readonly tracer: Tracer;
  readonly #lifetime = new AbortController();

  static async create(options: OverlayOptions): Promise<Overlay> {
    const node = await createNode({
      ...options,
      dial: async (relay, signal) => (await overlay.dialer.connect(relay, signal)).connection,
      isBlocked: (peer) => overlay.reputation.isBlocked(peer),
    });
    const overlay: Overlay = new Overlay(node, options);
    await overlay.links.listen();
    return overlay;
  }

  private constructor(node: Node, { role, platform, clock, target, exposure }: OverlayOptions) {
    const { lifetime } = this;
    this.node = node;
    const links = (this.links = new Links(node, clock, lifetime));
    const book = (this.book = new Book(clock, (peer) => links.to(peer) !== undefined));
    const reputation = (this.reputation = new Reputation(clock));
    const parts = {
      ...node.services.internals,
      self: links.self,
      platform,
      clock,
      exposure,
      links,
      book,
      reputation,
    };
    const gossip = (this.gossip = new Gossip(parts, lifetime));
    const dialer = (this.dialer = new Dialer({ ...parts, gossip }, lifetime));
    const hostlists = (this.hostlists = new Hostlists(parts, lifetime));
    this.topology = new Topology({ ...parts, gossip, dialer, hostlists }, target, lifetime);
    this.tracer = new Tracer(links, role, clock, lifetime);
    this.providers = new Providers(node, clock, lifetime);
    forgetDeparted({ node, book, clock }, lifetime).catch(() => undefined);
  }

  /** Aborts when the overlay stops. */
  get lifetime(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** `relays` are URLs or HELLO URLs. Resolves without waiting for them. */
  async start(relays: readonly string[]): Promise<void> {
    await this.node.start();
    this.topology.name(relays);
  }

  async stop(): Promise<void> {
    this.#lifetime.abort();
    await this.node.stop();
  }
}
