/**
 * libp2p's own WebSocket listener wants a port to itself. The relay has one HTTP port for everything, so its server
 * accepts the connections and hands them to libp2p through this transport, which never dials.
 */
import {
  transportSymbol,
  TypedEventEmitter,
  type Listener,
  type ListenerEvents,
  type MultiaddrConnection,
  type Transport,
  type Upgrader,
} from "@libp2p/interface";
import type { Multiaddr } from "@multiformats/multiaddr";
import { toError } from "../errors/error.ts";

export class InboundTransport implements Transport {
  readonly [transportSymbol] = true;
  readonly [Symbol.toStringTag] = "veldt/inbound";
  readonly #addresses: Multiaddr[];
  #upgrader: Upgrader | undefined;
  #listening = new AbortController();

  /** `addresses` are where the HTTP server can be reached. libp2p must be told to listen on the first. */
  constructor(addresses: Multiaddr[]) {
    this.#addresses = addresses;
  }

  /** Runs the Noise handshake, and makes the connection libp2p's. */
  accept(connection: MultiaddrConnection): void {
    const upgraded = this.#upgrader?.upgradeInbound(connection, { signal: this.#listening.signal });
    (upgraded ?? Promise.reject(new Error("the relay is not running"))).catch((error: unknown) =>
      connection.abort(toError(error)),
    );
  }

  createListener({ upgrader }: { upgrader: Upgrader }): Listener {
    const events = new TypedEventEmitter<ListenerEvents>();
    return Object.assign(events, {
      listen: () => {
        this.#upgrader = upgrader;
        this.#listening = new AbortController();
        events.safeDispatchEvent("listening");
        return Promise.resolve();
      },
      close: () => {
        this.#upgrader = undefined;
        this.#listening.abort();
        events.safeDispatchEvent("close");
        return Promise.resolve();
      },
      getAddrs: () => this.#addresses,
      updateAnnounceAddrs: () => undefined,
    });
  }

  listenFilter(addresses: Multiaddr[]): Multiaddr[] {
    return addresses.filter((address) => this.#addresses[0]?.equals(address));
  }

  dialFilter(): Multiaddr[] {
    return [];
  }

  dial(): Promise<never> {
    return Promise.reject(new Error("this transport only listens"));
  }
}
