/**
 * GNUnet's plain UDP underlay: a datagram is its sender's public key, and one message. Nothing is encrypted, and
 * nothing proves the key or the source address. So an address is challenged, with a get for HELLOs near a random key,
 * which any R5N peer answers under that key. Until it has answered it is not routed to, and gets little.
 */
import type { Socket } from "node:dgram";
import ipaddr from "ipaddr.js";
import { onAbort } from "../async/abort.ts";
import { every, MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { Allowance } from "../async/rate.ts";
import { concat, equal, mapKey, type Bytes } from "../bytes/bytes.ts";
import { systemRandom } from "../crypto/random.ts";
import { BlockType } from "../dht/api.ts";
import { addressOf, type Inbox, type Trust, type Underlay, type Wire } from "../dht/underlay.ts";
import {
  decodeMessage,
  encodeMessage,
  Flag,
  KEY_SIZE,
  PEER_FILTER_SIZE,
  PUBLIC_KEY_SIZE,
} from "../dht/wire.ts";
import { decodeHello, type Hello } from "../formats/hello.ts";
import { isIp, permits, scopeOf, type Scope } from "../net/scope.ts";

const ADDRESS = /^ip\+udp:\/\/\[?([\da-f.:]+?)\]?:(\d{1,5})$/i;

/** An unverified address gets at most this many bytes for each that came from it, as in QUIC. */
const AMPLIFICATION = 3;
/** Answers that wait for an address to be verified. */
const MAX_HELD_BYTES = 64 * 1024;
/** What a verified address may be sent between two ticks. */
const BYTES_PER_TICK = 2 * 1024 * 1024;
/** From all unverified addresses together, a second. */
const STRANGERS_DATAGRAMS = 200;
const MAX_STRANGERS = 256;
const MAX_VERIFIED = { all: 256, atOneAddress: 16 };
/** What one HELLO makes this relay send, over all of its addresses. */
const CHALLENGES_PER_HELLO = 3;
const TICK = 2 * SECOND;
/** A challenge is sent this many times before its address is given up. */
const MAX_ATTEMPTS = 5;
const CHALLENGE_PERIOD = MINUTE;

interface Place {
  host: string;
  port: number;
}

/** A HELLO's UDP addresses. Host names are passed over, as GNUnet passes them over. */
export function udpPlacesOf({ addresses }: Hello): Place[] {
  return addresses.flatMap((address) => {
    const [, host = "", port] = ADDRESS.exec(address) ?? [];
    const valid = isIp(host) && Number(port) > 0 && Number(port) <= 0xffff;
    return valid ? { host: ipaddr.process(host).toString(), port: Number(port) } : [];
  });
}

function challengeFor(key: Bytes): Bytes {
  const flags = Flag.everywhere | Flag.approximate;
  return encodeMessage({
    kind: "get",
    query: { type: BlockType.hello, key, flags, extendedQuery: new Uint8Array() },
    resultFilter: new Uint8Array(12),
    // With every peer marked as visited, it goes no further.
    course: { hops: 1, replication: 1, visited: new Uint8Array(PEER_FILTER_SIZE).fill(0xff) },
  });
}

const CHALLENGE_SIZE = PUBLIC_KEY_SIZE + challengeFor(new Uint8Array(KEY_SIZE)).length;

/** One key at one address. */
class UdpWire implements Wire {
  trust: Trust = "unverified";
  readonly publicKey: Bytes;
  readonly place: Place;
  /** The key of the last challenge, and how often it has been sent since it was last answered. */
  challenge = { key: systemRandom(KEY_SIZE), attempts: 0, due: 0 };
  readonly #transmit: (message: Bytes) => void;
  #credit = 0;
  #held: Bytes[] = [];

  constructor(publicKey: Bytes, place: Place, transmit: (message: Bytes) => void) {
    this.publicKey = publicKey;
    this.place = place;
    this.#transmit = transmit;
  }

  /** Forged addresses cost nothing, so they share one quota. */
  get address(): string {
    return this.trust === "unverified" ? "unverified" : addressOf(this.place.host);
  }

  get scope(): Scope {
    return this.trust === "unverified" ? "public" : scopeOf(this.place.host);
  }

  send(message: Bytes): Promise<boolean> {
    if (this.sendNow(message)) return Promise.resolve(true);
    const held = this.#held.reduce((bytes, each) => bytes + each.length, message.length);
    if (this.trust === "unverified" && held <= MAX_HELD_BYTES) this.#held.push(message);
    return Promise.resolve(false);
  }

  sendNow(message: Bytes): boolean {
    if (PUBLIC_KEY_SIZE + message.length > this.#credit) return false;
    this.#credit -= PUBLIC_KEY_SIZE + message.length;
    this.#transmit(message);
    return true;
  }

  grant(bytes: number): void {
    this.#credit = Math.min(BYTES_PER_TICK, this.#credit + bytes);
  }

  release(): void {
    this.#held = this.#held.filter((message) => !this.sendNow(message));
  }
}

interface Contact {
  name: string;
  wire: UdpWire;
  inbox: Inbox;
  /** Whether its key has signed for its address. */
  advertised?: boolean;
}

interface Parts {
  socket: Socket;
  publicKey: Bytes;
  clock: Clock;
  /** Told of each address that has answered its challenge. */
  verified: (scope: Scope) => void;
}

export class UdpUnderlay implements Underlay {
  readonly #parts: Parts;
  readonly #allowance: Allowance;
  readonly #dualStack: boolean;
  /** Oldest first. */
  readonly #strangers = new Map<string, Contact>();
  readonly #verified = new Map<string, Contact>();
  #attach: ((wire: Wire) => Inbox) | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#allowance = new Allowance(parts.clock, STRANGERS_DATAGRAMS, SECOND / STRANGERS_DATAGRAMS);
    this.#dualStack = parts.socket.address().family === "IPv6";
  }

  start(attach: (wire: Wire) => Inbox, signal: AbortSignal): Promise<void> {
    const { socket, clock } = this.#parts;
    const onMessage = (datagram: Uint8Array, { address, port }: { address: string; port: number }) => {
      // A link-local source bears its interface's name, which need not parse.
      if (!isIp(address)) return;
      this.#receive(new Uint8Array(datagram), { host: ipaddr.process(address).toString(), port });
    };
    const stopTicking = every(clock, TICK, () => this.#tick());
    this.#attach = attach;
    socket.on("message", onMessage);
    onAbort(signal, () => {
      this.#attach = undefined;
      socket.off("message", onMessage);
      stopTicking();
      for (const contact of this.#contacts()) this.#drop(contact);
    });
    return Promise.resolve();
  }

  connect(hello: Hello, floor: Scope): boolean {
    const usable = udpPlacesOf(hello).filter(
      ({ host }) => permits(floor, host) && (this.#dualStack || !host.includes(":")),
    );
    const places = [...new Map(usable.map((place) => [nameOf(hello.publicKey, place), place]))];
    const [linked] = places.flatMap(([name]) => this.#verified.get(name) ?? []);
    if (linked) {
      this.#prefer(linked);
      return true;
    }
    for (const [name, place] of places.slice(0, CHALLENGES_PER_HELLO)) {
      const contact = this.#strangers.get(name) ?? this.#meet(hello.publicKey, place);
      if (!contact || contact.advertised) continue;
      contact.advertised = true;
      contact.wire.grant(CHALLENGE_SIZE * Math.max(1, Math.floor(CHALLENGES_PER_HELLO / places.length)));
      this.#challenge(contact);
    }
    return places.length > 0;
  }

  /** Anyone can claim a key, and its oldest wire is routed to. So those that its HELLO does not name make way. */
  #prefer(contact: Contact): void {
    contact.advertised = true;
    for (const other of this.#verified.values()) {
      if (other === contact) return;
      if (!other.advertised && equal(other.wire.publicKey, contact.wire.publicKey)) this.#drop(other);
    }
  }

  #contacts(): Contact[] {
    return [...this.#strangers.values(), ...this.#verified.values()];
  }

  #meet(publicKey: Bytes, place: Place): Contact | undefined {
    const { socket, publicKey: own } = this.#parts;
    if (!this.#attach || equal(publicKey, own) || place.port === 0 || !permits("machine", place.host))
      return undefined;
    const [oldest] = this.#strangers.values();
    if (oldest && this.#strangers.size >= MAX_STRANGERS) this.#drop(oldest);

    const host = this.#dualStack && !place.host.includes(":") ? `::ffff:${place.host}` : place.host;
    const wire = new UdpWire(publicKey, place, (message) => {
      if (this.#attach) socket.send(concat([own, message]), place.port, host);
    });
    const contact = { name: nameOf(publicKey, place), wire, inbox: this.#attach(wire) };
    this.#strangers.set(contact.name, contact);
    return contact;
  }

  #receive(datagram: Bytes, place: Place): void {
    const [publicKey, bytes] = [datagram.slice(0, PUBLIC_KEY_SIZE), datagram.subarray(PUBLIC_KEY_SIZE)];
    const name = nameOf(publicKey, place);
    const known = this.#verified.get(name) ?? this.#strangers.get(name);
    try {
      if (known?.inbox.full || (known?.wire.trust !== "reachable" && !this.#allowance.take())) return;
      const message = decodeMessage(bytes, publicKey);
      const contact = message && (known ?? this.#meet(publicKey, place));
      if (!contact) return;
      const { wire, inbox } = contact;
      if (message.kind === "result" && equal(message.parcel.key, wire.challenge.key)) {
        this.#answered(contact, decodeHello(message.parcel.data));
        return;
      }
      if (wire.trust === "unverified") {
        wire.grant(AMPLIFICATION * datagram.length);
        if (wire.challenge.attempts === 0) this.#challenge(contact);
        wire.release();
      }
      void inbox.receive(bytes);
    } catch {
      // Not R5N. It gets no answer.
    }
  }

  #answered(contact: Contact, hello: Hello): void {
    const { name, wire, inbox } = contact;
    if (wire.trust === "unverified") {
      const others = [...this.#verified.values()];
      const fellows = others.filter((other) => other.wire.address === addressOf(wire.place.host));
      if (others.length >= MAX_VERIFIED.all || fellows.length >= MAX_VERIFIED.atOneAddress) return;
      this.#strangers.delete(name);
      this.#verified.set(name, contact);
      wire.trust = "reachable";
      wire.grant(BYTES_PER_TICK);
      wire.release();
      this.#parts.verified(wire.scope);
      inbox.review();
      if (contact.advertised) this.#prefer(contact);
    }
    // An answer counts once, or whoever has left an address could keep it verified from elsewhere.
    if (wire.challenge.attempts > 0)
      Object.assign(wire.challenge, { attempts: 0, due: this.#parts.clock.now() + CHALLENGE_PERIOD });
    // GNUnet introduces itself only to a peer that is new to it, which this one is not after a restart.
    if (equal(hello.publicKey, wire.publicKey)) void inbox.receive(encodeMessage({ kind: "hello", hello }));
  }

  #challenge({ wire }: Contact): void {
    if (wire.challenge.attempts++ === 0) wire.challenge.key = systemRandom(KEY_SIZE);
    wire.sendNow(challengeFor(wire.challenge.key));
  }

  #tick(): void {
    for (const contact of this.#contacts()) {
      const { wire } = contact;
      if (wire.trust === "reachable") wire.grant(BYTES_PER_TICK);
      if (wire.challenge.attempts >= MAX_ATTEMPTS) this.#drop(contact);
      else if (wire.challenge.due <= this.#parts.clock.now()) this.#challenge(contact);
    }
  }

  #drop({ name, inbox }: Contact): void {
    this.#strangers.delete(name);
    this.#verified.delete(name);
    inbox.close();
  }
}

function nameOf(publicKey: Bytes, { host, port }: Place): string {
  return `${host} ${port} ${mapKey(publicKey)}`;
}
