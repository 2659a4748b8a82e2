import { onAbort } from "../../async/abort.ts";
import { SECOND } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { sameAddress, type Address, type Contact } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import { Search } from "../dht/search.ts";
import type { ToxNode } from "../node.ts";
import { Packet } from "../packets.ts";
import type { RelayPool } from "../tcp/pool.ts";

/** A session speaks at least once a second, so this much silence means that a direct way has closed. */
const DIRECT_TIMEOUT = 5 * SECOND;
/** Packets as short as an acknowledgement also try a direct way that is not known to work. */
const MAX_PROBE_SIZE = 96;

export interface Transports {
  relays: RelayPool;
  node?: ToxNode;
}

/** How a packet came. */
export type Origin = { address: Address } | { relay: Contact } | { shortcut: true };

/** Sends over a channel that stands in for UDP, as WebRTC does between tabs. */
export type Shortcut = (packet: Bytes) => void;

/** The ways to one DHT key: UDP or a shortcut while it works, and otherwise a TCP relay. */
export class Route {
  readonly dhtKey: Bytes;
  readonly #context: ToxContext;
  readonly #transports: Transports;
  readonly #search: Search | undefined;
  readonly #ended = new AbortController();
  #address: Address | undefined;
  #shortcut: Shortcut | undefined;
  #heardAt = 0;

  /** Calls `opened` when an address has been found. */
  constructor(context: ToxContext, transports: Transports, dhtKey: Bytes, opened: () => void) {
    const { relays, node } = transports;
    const { signal } = this.#ended;
    this.dhtKey = dhtKey;
    this.#context = context;
    this.#transports = transports;
    relays.addPeer(dhtKey, []);
    onAbort(signal, () => relays.removePeer(dhtKey));
    const found = (address: Address) => {
      if (this.direct || (this.#address && sameAddress(address, this.#address))) return;
      this.#address = address;
      opened();
    };
    this.#search =
      node && new Search(context, { dht: node.dht, reach: node.port.reach }, dhtKey, found, signal);
  }

  get direct(): boolean {
    return this.#context.clock.now() - this.#heardAt < DIRECT_TIMEOUT;
  }

  isAt(address: Address): boolean {
    return this.#address !== undefined && sameAddress(address, this.#address);
  }

  /** The peer says that it waits at these relays, and that these nodes know it. */
  suggest({ tcp, udp }: Record<"tcp" | "udp", Contact[]>): void {
    this.#transports.relays.addPeer(this.dhtKey, tcp);
    for (const node of udp) this.#transports.node?.dht.ask(node, this.dhtKey);
  }

  /** Only for packets that are authentic and new, or a replay could lead the route astray. */
  heard(origin: Origin): void {
    if ("relay" in origin || ("shortcut" in origin && !this.#shortcut)) return;
    if ("address" in origin) this.#address = origin.address;
    this.#heardAt = this.#context.clock.now();
  }

  send(packet: Bytes): void {
    const { relays, node } = this.#transports;
    const relayed = !this.direct && relays.send(this.dhtKey, packet);
    const probe = packet.length < MAX_PROBE_SIZE || packet[0] !== Packet.data;
    if (relayed && !probe) return;
    if (this.#shortcut) this.#shortcut(packet);
    else if (this.#address) node?.port.reply(this.#address, packet);
  }

  setShortcut(send: Shortcut | undefined): void {
    this.#shortcut = send;
    this.#heardAt = 0;
  }

  sendThroughDht(data: Bytes): void {
    this.#search?.request(data);
  }

  close(): void {
    this.#ended.abort();
  }
}
