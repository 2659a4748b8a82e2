import { peerIdFromString } from "@libp2p/peer-id";
import { abortable, onAbort, within } from "../async/abort.ts";
import { every, SECOND, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { toError } from "../errors/error.ts";
import { circuitAt } from "./addresses.ts";
import { HANDSHAKE_TIMEOUT, type Node } from "./node.ts";

const RETRY_PERIOD = 5 * SECOND;

/** The part of libp2p's circuit transport that holds and renews reservations. It has no public type. */
interface Reservations extends EventTarget {
  addRelay(relay: ReturnType<typeof peerIdFromString>, type: "configured"): Promise<unknown>;
  hasReservation(relay: ReturnType<typeof peerIdFromString>): boolean;
}

/** How tabs and commands call each other: a circuit through a relay carries the signalling for a WebRTC link. */
export class Circuits {
  /** Fires when this peer has become reachable through another relay. */
  readonly reserved = new Emitter();
  /** Fires then too, and when it has stopped being reachable through one. */
  readonly changed = new Emitter();
  readonly #node: Node;
  readonly #relays: () => string[];
  readonly #reservations: Reservations | undefined;
  readonly #clock: Clock;
  readonly #lifetime: AbortSignal;
  readonly #calls = new Map<string, Promise<void>>();
  readonly #pending = new Set<string>();

  /** `relays` are the ones to take calls through. */
  constructor(node: Node, relays: () => string[], clock: Clock, lifetime: AbortSignal) {
    this.#node = node;
    this.#relays = relays;
    this.#clock = clock;
    this.#lifetime = lifetime;
    const transports = node.services.internals.libp2p.transportManager.getTransports();
    const circuit = transports.find((transport) => "reservationStore" in transport);
    this.#reservations = circuit?.reservationStore as Reservations | undefined;

    this.reserved.on(() => this.changed.emit());
    const options = { signal: lifetime };
    // A reservation ends with the connection that made it, also when a better one has taken that one's place.
    this.#reservations?.addEventListener(
      "relay:removed",
      () =>
        queueMicrotask(() => {
          this.reserve();
          this.changed.emit();
        }),
      options,
    );
    onAbort(
      lifetime,
      every(clock, RETRY_PERIOD, () => this.reserve()),
    );
    // Identify has crossed a direct connection, so the signalling that made it is over at both ends.
    node.addEventListener(
      "peer:identify",
      ({ detail: { connection } }) => {
        if (connection.direct && connection.direction === "outbound")
          this.#hangUp(connection.remotePeer.toString());
      },
      options,
    );
  }

  /** The relays through which this peer can be called now. */
  reachableAt(): string[] {
    return this.#relays().filter((relay) => this.#reservations?.hasReservation(peerIdFromString(relay)));
  }

  /** Asks for the reservations that are missing. */
  reserve(): void {
    const held = this.reachableAt();
    for (const relay of this.#relays()) {
      if (!this.#reservations || held.includes(relay) || this.#pending.has(relay)) continue;
      this.#pending.add(relay);
      void this.#reservations
        .addRelay(peerIdFromString(relay), "configured")
        .then(
          () => this.reserved.emit(),
          () => undefined,
        )
        .finally(() => this.#pending.delete(relay));
    }
  }

  /** Links to `peer` over WebRTC, signalling through `relay`, which must be connected. */
  async call(relay: string, peer: string, signal: AbortSignal): Promise<void> {
    // Downloads that want the same peer share one call, which therefore outlives any one of them.
    const call = this.#calls.get(peer) ?? this.#dial(relay, peer).finally(() => this.#calls.delete(peer));
    this.#calls.set(peer, call);
    await abortable(call, signal);
  }

  async #dial(relay: string, peer: string): Promise<void> {
    const { transportManager } = this.#node.services.internals.libp2p;
    const address = circuitAt(relay).encapsulate(`/webrtc/p2p/${peer}`);
    try {
      await within(this.#clock, HANDSHAKE_TIMEOUT, this.#lifetime, (signal) =>
        transportManager.dial(address, { signal }),
      );
    } catch (error) {
      this.#hangUp(peer);
      throw error;
    }
  }

  #hangUp(peer: string): void {
    for (const connection of this.#node.getConnections(peerIdFromString(peer))) {
      if (!connection.direct) connection.close().catch((error: unknown) => connection.abort(toError(error)));
    }
  }
}
