import type { Connection } from "@libp2p/interface";
import { onAbort } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { toError } from "../../errors/error.ts";
import type { Channel, Protocol } from "../channel.ts";
import type { Node } from "../node.ts";
import { TRANSPORTS } from "../views.ts";
import { Link, MAX_STREAMS } from "./link.ts";
import { LINK } from "./messages.ts";

/** One for each transport, as a race can leave behind for a moment. */
const MAX_LINKS_PER_PEER = TRANSPORTS.length;

/** The links to all neighbours, by peer id. Circuits only carry signalling, and are not links. */
export class Links {
  readonly opened = new Emitter<Link>();
  readonly changed = new Emitter();
  readonly self: string;
  readonly #node: Node;
  readonly #clock: Clock;
  /** Best first. */
  readonly #byPeer = new Map<string, Link[]>();
  readonly #byConnection = new WeakMap<Connection, Link>();

  constructor(node: Node, clock: Clock, lifetime: AbortSignal) {
    this.#node = node;
    this.#clock = clock;
    this.self = node.peerId.toString();
    node.addEventListener("connection:open", ({ detail }) => this.#add(detail), { signal: lifetime });
    onAbort(lifetime, () => {
      for (const link of [...this.#byPeer.values()].flat()) link.retire();
    });
  }

  /** Must have resolved before the node starts. */
  listen(): Promise<void> {
    return this.#node.handle(LINK.id, (stream, connection) => this.#linkOf(connection).attach(stream));
  }

  /** The best link to each neighbour. */
  all(): Link[] {
    return [...this.#byPeer.values()].flatMap((links) => links.slice(0, 1));
  }

  relays(): Link[] {
    return this.all().filter(({ role }) => role === "relay");
  }

  to(peer: string): Link | undefined {
    return this.#byPeer.get(peer)?.[0];
  }

  /** The link that has taken this one's place, as happens soon after a start, when a better transport connects. */
  heirOf(link: Link): Link | undefined {
    return link.closed.aborted ? this.to(link.peer) : undefined;
  }

  /** Never dials. The channel lives until `signal` aborts. */
  async open(peer: string, protocol: Protocol, signal: AbortSignal): Promise<Channel> {
    const link = this.to(peer);
    if (!link) throw new Error("the peer is not connected");
    return link.open(protocol, signal);
  }

  /** Runs an exchange on a channel of its own. If a better link cuts it off, it is run again on that one. */
  async consult<T>(
    peer: string,
    protocol: Protocol,
    signal: AbortSignal,
    exchange: (channel: Channel) => Promise<T>,
  ): Promise<T> {
    for (;;) {
      const link = this.to(peer);
      try {
        const channel = await this.open(peer, protocol, signal);
        return await exchange(channel).finally(() => channel.close());
      } catch (error) {
        if (signal.aborted || !link || !this.heirOf(link)) throw error;
      }
    }
  }

  /** Runs `serve` for every channel that a peer opens, and closes the channel when it returns or throws. */
  async handle(
    protocol: Protocol,
    serve: (channel: Channel, peer: string, link: Link) => Promise<void>,
  ): Promise<void> {
    await this.#node.handle(
      protocol.id,
      (stream, connection) => {
        const link = this.#linkOf(connection);
        const channel = link.adopt(stream, protocol);
        serve(channel, link.peer, link).then(
          () => channel.close(),
          (error: unknown) => channel.close(toError(error)),
        );
      },
      { maxInboundStreams: MAX_STREAMS, maxOutboundStreams: MAX_STREAMS },
    );
  }

  disconnect(peer: string, reason: Error): void {
    for (const link of this.#byPeer.get(peer) ?? []) link.close(reason);
  }

  #linkOf(connection: Connection): Link {
    const link = this.#byConnection.get(connection);
    if (!link) throw new Error("a circuit carries signalling only");
    return link;
  }

  #add(connection: Connection): void {
    if (!connection.direct || connection.status !== "open") return;
    const link = new Link(connection, this.#clock);
    const { peer } = link;
    // The sort is stable, so among equals the newest comes first.
    const links = [link, ...(this.#byPeer.get(peer) ?? [])].sort((a, b) => this.#compare(a, b));
    this.#byPeer.set(peer, links);
    this.#byConnection.set(connection, link);
    onAbort(link.closed, () => {
      const rest = this.#byPeer.get(peer)?.filter((other) => other !== link) ?? [];
      if (rest.length > 0) this.#byPeer.set(peer, rest);
      else this.#byPeer.delete(peer);
      this.changed.emit();
    });
    this.opened.emit(link);
    // Each end retires only what it dialled, so the two never give up different links and lose both.
    for (const [index, other] of links.entries()) {
      if (index >= (other.dialled ? 1 : MAX_LINKS_PER_PEER)) other.retire();
    }
    this.changed.emit();
  }

  #compare(a: Link, b: Link): number {
    // Whoever dials again has a reason, such as a better link that has died without this end noticing.
    if (!a.dialled && !b.dialled) return 0;
    const byLesserId = (link: Link) => Number(link.dialled === this.self < link.peer);
    return TRANSPORTS.indexOf(a.transport) - TRANSPORTS.indexOf(b.transport) || byLesserId(b) - byLesserId(a);
  }
}
