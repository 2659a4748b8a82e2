import type { Connection } from "@libp2p/interface";
import { peerIdFromString } from "@libp2p/peer-id";
import { multiaddr } from "@multiformats/multiaddr";
import { Emitter } from "../async/emitter.ts";
import { toError } from "../errors/error.ts";
import { Channel, type Protocol } from "./channel.ts";
import type { Node } from "./node.ts";

/** Of one protocol, on one connection: a sender behind a relay has one for each recipient. */
const MAX_STREAMS = 128;

/** The connections that can carry Veldt's protocols, by peer id. Circuits only carry signalling, and are left out. */
export class Links {
  readonly changed = new Emitter();
  readonly #node: Node;
  readonly #lifetime: AbortSignal;

  constructor(node: Node, lifetime: AbortSignal) {
    this.#node = node;
    this.#lifetime = lifetime;
    const options = { signal: lifetime };
    node.addEventListener("connection:open", () => this.changed.emit(), options);
    node.addEventListener("connection:close", () => this.changed.emit(), options);
    // Identify has crossed a direct connection, so the signalling that made it is over at both ends.
    node.addEventListener(
      "peer:identify",
      ({ detail: { connection } }) => {
        if (connection.direct && connection.direction === "outbound")
          this.#closeCircuits(connection.remotePeer.toString());
      },
      options,
    );
  }

  get self(): string {
    return this.#node.peerId.toString();
  }

  all(): Connection[] {
    return this.#node.getConnections().filter(isUsable);
  }

  to(peer: string): Connection | undefined {
    return this.#node.getConnections(peerIdFromString(peer)).findLast(isUsable);
  }

  /** Connects to `peer` over WebRTC, signalling through `relay`, which must be connected. */
  async dialThrough(relay: string, peer: string, signal: AbortSignal): Promise<void> {
    try {
      await this.#node.dial(multiaddr(`/p2p/${relay}/p2p-circuit/webrtc/p2p/${peer}`), { signal });
    } catch (error) {
      this.#closeCircuits(peer);
      throw error;
    }
  }

  /** Never dials. The channel lives until `signal` aborts. */
  async open(peer: string, protocol: Protocol, signal: AbortSignal): Promise<Channel> {
    const connection = this.to(peer);
    if (!connection) throw new Error("the peer is not connected");
    const stream = await connection.newStream(protocol.id, { signal, maxOutboundStreams: MAX_STREAMS });
    return new Channel(stream, protocol, signal);
  }

  /** Runs `serve` for every channel that a peer opens, and closes the channel when it returns or throws. */
  async handle(protocol: Protocol, serve: (channel: Channel, peer: string) => Promise<void>): Promise<void> {
    await this.#node.handle(
      protocol.id,
      (stream, connection) => {
        const channel = new Channel(stream, protocol, this.#lifetime);
        serve(channel, connection.remotePeer.toString()).then(
          () => channel.close(),
          (error: unknown) => channel.close(toError(error)),
        );
      },
      { maxInboundStreams: MAX_STREAMS, maxOutboundStreams: MAX_STREAMS },
    );
  }

  #closeCircuits(peer: string): void {
    for (const connection of this.#node.getConnections(peerIdFromString(peer))) {
      if (!connection.direct) connection.close().catch((error: unknown) => connection.abort(toError(error)));
    }
  }
}

function isUsable(connection: Connection): boolean {
  return connection.direct && connection.status === "open";
}
