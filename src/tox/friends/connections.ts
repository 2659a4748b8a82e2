/** Hands what arrives, by any way, to the connection of the friend whom it is from. */
import { onAbort } from "../../async/abort.ts";
import { every, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { guarded } from "../context.ts";
import { KEY_SIZE, unwrap } from "../crypto.ts";
import { Packet, Routed } from "../packets.ts";
import { FriendConnection, type ConnectionListener, type Parts } from "./connection.ts";
import type { Origin, Route } from "./route.ts";

interface Arrival {
  packet: Bytes;
  origin: Origin;
  reply: (packet: Bytes) => void;
  /** Whether this route is the one that the packet came by. */
  cameBy: (route: Route) => boolean;
}

export class FriendConnections {
  /** The body is the nospam, then the message. */
  readonly requested = new Emitter<{ sender: Bytes; body: Reader }>();
  readonly #parts: Parts;
  readonly #connections = new Map<string, FriendConnection>();

  constructor(parts: Parts) {
    const { context, relays, node, onion, realKeys } = (this.#parts = parts);
    relays.received.on(({ peer, packet, relay }) =>
      this.#onPacket({
        packet,
        origin: { relay: relay.contact },
        reply: (answer) => relay.send(peer, answer),
        cameBy: ({ dhtKey }) => equal(dhtKey, peer),
      }),
    );
    for (const kind of [Packet.cookieRequest, Packet.cookieResponse, Packet.handshake, Packet.data]) {
      node?.port.handle(kind, (_body, address, packet) =>
        this.#onPacket({
          packet,
          origin: { address },
          reply: (answer) => node.port.reply(address, answer),
          cameBy: (route) => route.isAt(address),
        }),
      );
    }
    relays.opened.on((peer) => this.#find(({ dhtKey }) => equal(dhtKey, peer))?.session?.repeat());
    relays.changed.on(() => this.#connections.forEach((connection) => connection.relaysChanged()));

    onion.received.on(({ sender, data }) => this.#onRouted(sender, new Reader(data, "onion data")));
    node?.dht.requested.on(({ data }) => {
      const body = new Reader(data, "DHT request");
      if (body.u8() !== Routed.dhtKey) return;
      const friend = this.#connections.get(mapKey(body.bytes(KEY_SIZE)));
      if (friend) this.#onRouted(friend.key, unwrap(realKeys.shared(friend.key), body.rest()));
    });

    const tick = () => this.#connections.forEach((connection) => guarded(context, () => connection.tick()));
    onAbort(context.lifetime, every(context.clock, SECOND, tick));
  }

  /** Throws for a key that nobody can hold. */
  add(key: Bytes, listener: ConnectionListener): FriendConnection {
    this.#parts.realKeys.shared(key);
    const connection = new FriendConnection(this.#parts, key, listener);
    this.#connections.set(mapKey(key), connection);
    return connection;
  }

  remove(connection: FriendConnection): void {
    this.#connections.delete(mapKey(connection.key));
    connection.close();
  }

  /** Says goodbye to everyone. */
  close(): void {
    for (const connection of this.#connections.values()) this.remove(connection);
  }

  #find(matches: (route: Route) => boolean): FriendConnection | undefined {
    for (const connection of this.#connections.values()) {
      if (connection.route && matches(connection.route)) return connection;
    }
    return undefined;
  }

  #onPacket({ packet, origin, reply, cameBy }: Arrival): void {
    const { handshakes } = this.#parts;
    const body = new Reader(packet, "Tox packet");
    switch (body.u8()) {
      case Packet.cookieRequest:
        reply(handshakes.cookieResponse(body));
        break;
      case Packet.cookieResponse:
        this.#find(cameBy)?.session?.receiveCookie(body);
        break;
      case Packet.handshake: {
        const handshake = handshakes.readHandshake(body);
        this.#connections.get(mapKey(handshake.realKey))?.receiveHandshake(handshake, origin);
        break;
      }
      case Packet.data:
        this.#find(cameBy)?.receiveData(body, origin);
    }
  }

  #onRouted(sender: Bytes, body: Reader): void {
    const kind = body.u8();
    if (kind === Routed.friendRequest) this.requested.emit({ sender, body });
    if (kind === Routed.dhtKey) this.#connections.get(mapKey(sender))?.receiveWhereabouts(body);
  }
}
