import { onAbort } from "../async/abort.ts";
import type { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { sameAddress, type Address } from "./contacts.ts";
import { guarded, type ToxContext } from "./context.ts";
import { MAX_PACKET_SIZE } from "./packets.ts";
import type { Reach } from "./reach.ts";

/** A UDP socket. Sending never fails: what cannot be sent is lost. */
export interface Socket {
  send(to: Address, datagram: Bytes): void;
  received: Emitter<{ from: Address; datagram: Bytes }>;
}

/** `body` stands after the datagram's first byte. */
type Handler = (body: Reader, from: Address, datagram: Bytes) => void;

export interface PortOptions {
  socket?: Socket;
  reach: Reach;
  /** Where others find this node, if it knows. What it sends there never leaves the process. */
  address?: Address;
  /** Asked before anything is spent on a datagram. */
  admits?: (host: string) => boolean;
}

/** Hands each datagram to the layer that its first byte names. */
export class Port {
  readonly reach: Reach;
  readonly address: Address | undefined;
  readonly #context: ToxContext;
  readonly #socket: Socket | undefined;
  readonly #handlers = new Map<number | undefined, Handler>();

  constructor(context: ToxContext, { socket, reach, address, admits = () => true }: PortOptions) {
    this.reach = reach;
    this.address = address;
    this.#context = context;
    this.#socket = socket;
    if (!socket) return;
    const release = socket.received.on(({ from, datagram }) => {
      reach.exposeTo(reach.scopeOf(from.host));
      if (admits(from.host)) this.#dispatch(from, datagram);
    });
    onAbort(context.lifetime, release);
  }

  handle(kind: number, handler: Handler): void {
    this.#handlers.set(kind, handler);
  }

  /** To an address that a packet has come from. */
  reply(to: Address, datagram: Bytes): void {
    if (this.address && sameAddress(to, this.address)) this.#dispatch(to, datagram);
    else this.#socket?.send(to, datagram);
  }

  /** To an address that someone else has named. */
  send(to: Address, datagram: Bytes): void {
    if (this.reach.permits(to)) this.reply(to, datagram);
  }

  #dispatch(from: Address, datagram: Bytes): void {
    const handler = this.#handlers.get(datagram[0]);
    if (!handler || datagram.length > MAX_PACKET_SIZE) return;
    guarded(this.#context, () => handler(new Reader(datagram.subarray(1), "Tox packet"), from, datagram));
  }
}
