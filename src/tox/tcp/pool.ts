import { onAbort } from "../../async/abort.ts";
import { every, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Contact } from "../contacts.ts";
import type { ToxContext } from "../context.ts";
import type { KeyPair } from "../crypto.ts";
import type { Reach } from "../reach.ts";
import { RelayClient, type Dial } from "./client.ts";

/** A relay that nobody needs is kept a moment, for a goodbye to leave, or a friend to restart. */
const SWEEP_INTERVAL = 20 * SECOND;
const MAX_RELAYS = 32;
/** Friends are told of three at most. */
const MAX_OWN_RELAYS = 6;
/** Of the relays that one peer has named, besides our own. */
const MAX_RELAYS_PER_PEER = 3;

/** The client's TCP relays: its own, where it waits for friends, and those where its friends wait. */
export class RelayPool {
  readonly changed = new Emitter();
  readonly opened = new Emitter<Bytes>();
  readonly received = new Emitter<{ peer: Bytes; packet: Bytes; relay: RelayClient }>();
  readonly onionAnswered = new Emitter<Bytes>();
  readonly #reach: Reach;
  readonly #connect: (contact: Contact) => RelayClient;
  readonly #relays = new Map<string, RelayClient>();
  readonly #own = new Set<RelayClient>();
  /** By DHT key. The relay that was named last comes last. */
  readonly #peers = new Map<string, { key: Bytes; relays: Set<RelayClient> }>();

  constructor(context: ToxContext, keys: KeyPair, dial: Dial, reach: Reach) {
    this.#reach = reach;
    onAbort(
      context.lifetime,
      every(context.clock, SWEEP_INTERVAL, () => this.#sweep()),
    );
    this.#connect = (contact) =>
      new RelayClient(context, contact, keys, dial, {
        changed: () => this.changed.emit(),
        opened: (peer) => this.opened.emit(peer),
        packet: (peer, packet, relay) => this.received.emit({ peer, packet, relay }),
        onion: (answer) => this.onionAnswered.emit(answer),
      });
  }

  /** Those of our own relays that are connected. */
  own(): RelayClient[] {
    return [...this.#own].filter(({ connected }) => connected);
  }

  addOwn(contact: Contact): void {
    if (this.#own.size === MAX_OWN_RELAYS) return;
    const relay = this.#relayAt(contact);
    this.#own.add(relay);
    for (const { key } of this.#peers.values()) relay.addPeer(key);
  }

  /** Waits for `key` at our own relays and at `contacts`, until it is removed. */
  addPeer(key: Bytes, contacts: readonly Contact[]): void {
    const peer = this.#peers.get(mapKey(key)) ?? { key, relays: new Set() };
    this.#peers.set(mapKey(key), peer);
    for (const relay of this.#own) relay.addPeer(key);
    for (const contact of contacts) {
      const known = this.#relays.get(mapKey(contact.key));
      if (known ? this.#own.has(known) || peer.relays.has(known) : !this.#mayDial(contact)) continue;
      if (peer.relays.size === MAX_RELAYS_PER_PEER) {
        const spare = [...peer.relays].find((relay) => !relay.isJoinedTo(key));
        if (!spare) return;
        peer.relays.delete(spare);
        spare.removePeer(key);
      }
      const relay = this.#relayAt(contact);
      peer.relays.add(relay);
      relay.addPeer(key);
    }
  }

  removePeer(key: Bytes): void {
    for (const relay of this.#relaysOf(key)) relay.removePeer(key);
    this.#peers.delete(mapKey(key));
  }

  /** Returns whether a relay is known to have the peer. If none is, each is tried. */
  send(key: Bytes, packet: Bytes): boolean {
    const relays = this.#relaysOf(key);
    const joined = relays.find((relay) => relay.isJoinedTo(key));
    for (const relay of joined ? [joined] : relays) relay.send(key, packet);
    return joined !== undefined;
  }

  #mayDial(contact: Contact): boolean {
    return this.#relays.size < MAX_RELAYS && this.#reach.permits(contact);
  }

  #relaysOf(key: Bytes): RelayClient[] {
    return [...this.#own, ...(this.#peers.get(mapKey(key))?.relays ?? [])];
  }

  #relayAt(contact: Contact): RelayClient {
    const relay = this.#relays.get(mapKey(contact.key)) ?? this.#connect(contact);
    this.#relays.set(mapKey(contact.key), relay);
    return relay;
  }

  #sweep(): void {
    for (const [id, relay] of this.#relays) {
      if (relay.peers > 0 || this.#own.has(relay)) continue;
      relay.stop();
      this.#relays.delete(id);
    }
  }
}
