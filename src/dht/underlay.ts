/** What R5N needs of the network beneath it: libp2p's links, GNUnet's UDP, or a simulation. */
import ipaddr from "ipaddr.js";
import type { Bytes } from "../bytes/bytes.ts";
import type { Hello } from "../formats/hello.ts";
import { isIp, type Scope } from "../net/scope.ts";

/**
 * How much is known of the other end. `proven`: a Veldt peer that has shown it holds its key. `reachable`: someone
 * answers at its address. `unverified`: datagrams bear that address.
 */
export type Trust = "proven" | "reachable" | "unverified";

/** What a host's quotas are counted by. One subscriber has a whole IPv6 /64. */
export function addressOf(host: string): string {
  return isIp(host) ? ipaddr.process(host).toByteArray().slice(0, 8).join(".") : host;
}

/** One way to one neighbour. */
export interface Wire {
  readonly publicKey: Bytes;
  readonly trust: Trust;
  /** What quotas are counted by. */
  readonly address: string;
  /** The addresses in a HELLO that came this way are followed only if they are as wide. */
  readonly scope: Scope;
  /** Resolves with whether it arrived, as far as the underlay can tell. It never rejects, and queues only so much. */
  send(message: Bytes): Promise<boolean>;
}

/** The DHT's end of a wire. */
export interface Inbox {
  /** While it is, an underlay holds messages back or drops them. */
  readonly full: boolean;
  /** Resolves when the message has been dealt with. It never rejects. */
  receive(message: Bytes): Promise<void>;
  /** To be called when the wire's trust has changed. */
  review(): void;
  close(): void;
}

export interface Underlay {
  /** From now until `signal` aborts, gives every wire to `attach`. */
  start(attach: (wire: Wire) => Inbox, signal: AbortSignal): Promise<void>;
  /** Sets about making a wire, by addresses no narrower than `floor`. False if the HELLO has none of its kind. */
  connect(hello: Hello, floor: Scope): boolean;
}
