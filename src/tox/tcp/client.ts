import { aborted, onAbort, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { SECOND } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import type { Contact } from "../contacts.ts";
import { guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, type KeyPair } from "../crypto.ts";
import { FIRST_ROUTE, Frame, MAX_OUT_OF_BAND_SIZE, RelayWire, type Pipe } from "./wire.ts";

/** Opens a pipe to a relay. `signal` ends the attempt, and not the pipe. */
export type Dial = (relay: Contact, signal: AbortSignal) => Promise<Pipe>;

/** Peers are named by their DHT keys. */
export interface RelayListener {
  /** The relay has come or gone. */
  changed(): void;
  /** There is a new way to this peer. */
  opened(peer: Bytes): void;
  packet(peer: Bytes, packet: Bytes, relay: RelayClient): void;
  onion(answer: Bytes): void;
}

interface Route {
  peer: Bytes;
  /** Once the relay has given it one. */
  number?: number;
  /** Whether the peer has asked for us too. */
  joined: boolean;
}

/** Stays connected to one TCP relay, and keeps a route there to each of some peers. */
export class RelayClient {
  readonly contact: Contact;
  readonly #context: ToxContext;
  readonly #listener: RelayListener;
  readonly #stopped = new AbortController();
  readonly #routes = new Map<string, Route>();
  readonly #byNumber = new Map<number, Route>();
  #wire: RelayWire | undefined;

  constructor(context: ToxContext, contact: Contact, keys: KeyPair, dial: Dial, listener: RelayListener) {
    this.contact = contact;
    this.#context = context;
    this.#listener = listener;
    const { signal } = this.#stopped;
    onAbort(
      signal,
      onAbort(context.lifetime, () => this.stop()),
    );
    this.#stayConnected(keys, dial, signal).catch((error: unknown) => {
      if (!signal.aborted) context.report(error);
    });
  }

  get connected(): boolean {
    return this.#wire !== undefined;
  }

  get peers(): number {
    return this.#routes.size;
  }

  addPeer(peer: Bytes): void {
    if (this.#routes.has(mapKey(peer))) return;
    this.#routes.set(mapKey(peer), { peer, joined: false });
    this.#wire?.send(Frame.routeRequest, peer);
  }

  removePeer(peer: Bytes): void {
    const number = this.#routes.get(mapKey(peer))?.number;
    this.#routes.delete(mapKey(peer));
    if (number === undefined) return;
    this.#byNumber.delete(number);
    this.#wire?.send(Frame.disconnected, Uint8Array.of(number));
  }

  isJoinedTo(peer: Bytes): boolean {
    return this.#routes.get(mapKey(peer))?.joined ?? false;
  }

  /** Without a route that both have asked for, a short packet goes out of band. */
  send(peer: Bytes, packet: Bytes): void {
    const route = this.#routes.get(mapKey(peer));
    if (route?.joined && route.number !== undefined) this.#wire?.offer(route.number, packet);
    else if (packet.length <= MAX_OUT_OF_BAND_SIZE) this.#wire?.offer(Frame.outOfBandSend, peer, packet);
  }

  sendOnion(request: Bytes): void {
    this.#wire?.offer(Frame.onionRequest, request);
  }

  stop(): void {
    this.#stopped.abort();
  }

  async #stayConnected(keys: KeyPair, dial: Dial, signal: AbortSignal): Promise<void> {
    const delays = new Backoff(SECOND, 30 * SECOND);
    for (;;) {
      const pipe = await dial(this.contact, signal).catch(() => undefined);
      if (pipe) {
        const listener = {
          confirmed: () => {
            delays.reset();
            this.#setWire(wire);
          },
          frame: (kind: number, body: Reader) => this.#onFrame(kind, body),
        };
        const wire: RelayWire = new RelayWire(this.#context, pipe, keys, listener, this.contact.key);
        const release = onAbort(signal, () => wire.close());
        await aborted(pipe.closed).finally(release);
        if (this.#wire) this.#setWire(undefined);
      }
      await sleep(this.#context.clock, delays.next(), signal);
    }
  }

  #setWire(wire: RelayWire | undefined): void {
    this.#wire = wire;
    this.#byNumber.clear();
    for (const [id, { peer }] of this.#routes) {
      this.#routes.set(id, { peer, joined: false });
      wire?.send(Frame.routeRequest, peer);
    }
    this.#listener.changed();
  }

  #onFrame(kind: number, body: Reader): void {
    switch (kind) {
      case Frame.routeResponse:
        this.#onRoute(body.u8(), body.bytes(KEY_SIZE));
        break;
      case Frame.connected:
      case Frame.disconnected: {
        const route = this.#byNumber.get(body.u8());
        if (route) route.joined = kind === Frame.connected;
        if (route?.joined) this.#listener.opened(route.peer);
        break;
      }
      case Frame.outOfBandReceive:
        this.#deliver(body.bytes(KEY_SIZE), body.rest());
        break;
      case Frame.onionResponse:
        guarded(this.#context, () => this.#listener.onion(body.rest()));
        break;
      default: {
        const route = this.#byNumber.get(kind);
        if (route) this.#deliver(route.peer, body.rest());
      }
    }
  }

  #onRoute(number: number, peer: Bytes): void {
    if (number < FIRST_ROUTE) return;
    const route = this.#routes.get(mapKey(peer));
    if (!route) {
      this.#wire?.send(Frame.disconnected, Uint8Array.of(number));
      return;
    }
    route.number = number;
    this.#byNumber.set(number, route);
    this.#listener.opened(route.peer);
  }

  /** A peer's bad packet is no reason to leave the relay. */
  #deliver(peer: Bytes, packet: Bytes): void {
    guarded(this.#context, () => this.#listener.packet(peer, packet, this));
  }
}
