/**
 * Keeps trying to have a session with one friend.
 *
 * Each side looks the other up through the onion and says where it is:
 * kind, Unix time u64, DHT key, up to four TCP relays and DHT nodes. Whoever hears that first calls.
 */
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE, SECOND } from "../../async/clock.ts";
import { equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { byDistance, MAX_LISTED, packContacts, readContacts } from "../contacts.ts";
import { draw, guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, wrap, type KeyPair } from "../crypto.ts";
import type { OnionClient, Seeker } from "../onion/client.ts";
import { Data, Packet, packet, Routed } from "../packets.ts";
import type { Handshake, Handshakes } from "../session/handshake.ts";
import type { Outbox } from "../session/outbox.ts";
import { Session } from "../session/session.ts";
import { Route, type Origin, type Shortcut, type Transports } from "./route.ts";

const ALIVE_INTERVAL = 8 * SECOND;
const DEAD_AFTER = 32 * SECOND;
const RELAYS_INTERVAL = 5 * MINUTE;
const MAX_SHARED_RELAYS = 3;
/** A DHT key that has led to no session for this long is given up. */
const ROUTE_LIFETIME = 2 * MINUTE;
const MAX_FORMER_KEYS = 64;

export interface Parts extends Transports {
  context: ToxContext;
  realKeys: KeyPair;
  dhtKeys: KeyPair;
  handshakes: Handshakes;
  onion: OnionClient;
}

export interface ConnectionListener {
  /** A session has begun, ended, or changed between a direct way and a relay. */
  changed(): void;
  data(kind: number, body: Reader): void;
}

export class FriendConnection {
  readonly key: Bytes;
  /** Nospam and message. While set, it is sent along with every attempt to reach the friend. */
  request: Bytes | undefined;
  route: Route | undefined;
  session: Session | undefined;
  readonly #parts: Parts;
  readonly #listener: ConnectionListener;
  readonly #calls = new Backoff(SECOND, 30 * SECOND, () => 0);
  /** The DHT keys that the friend has had. */
  readonly #formerKeys = new BoundedMap<string, true>(MAX_FORMER_KEYS);
  #search: { seeker: Seeker; stop: () => void } | undefined;
  #lastTimestamp = 0n;
  /** When we issued the cookie of the last handshake. One with no later cookie is a repeat or a replay. */
  #invitedAt = 0;
  #wasDirect = false;
  #closed = false;
  #heardAt = 0;
  #due = { call: 0, alive: 0, relays: 0 };

  constructor(parts: Parts, key: Bytes, listener: ConnectionListener) {
    this.key = key;
    this.#parts = parts;
    this.#listener = listener;
    this.#seek();
  }

  /** While there is a session. Each session has its own. */
  get outbox(): Outbox | undefined {
    return this.session?.outbox;
  }

  /** Once a second. */
  tick(): void {
    const now = this.#now();
    if (!this.outbox) {
      if (now - this.#heardAt > ROUTE_LIFETIME) this.#dropRoute();
      if (this.route && !this.session) this.#open(this.route).repeat();
      if (now >= this.#due.call) this.#call();
    } else if (now - this.#heardAt > DEAD_AFTER) {
      this.session?.close();
    } else {
      this.#keepUp(this.outbox, now);
    }
  }

  /** Tells the friend at the next tick which relays we are at. */
  relaysChanged(): void {
    this.#due = { ...this.#due, call: 0, relays: 0 };
  }

  receiveWhereabouts(body: Reader): void {
    const [timestamp, dhtKey, contacts] = [body.u64(), body.bytes(KEY_SIZE), readContacts(body)];
    if (timestamp <= this.#lastTimestamp) return;
    // The timestamp is forgotten with each session, so a replay could otherwise end the next.
    if (this.outbox && this.#formerKeys.has(mapKey(dhtKey))) return;
    const route = this.#routeTo(dhtKey);
    this.#lastTimestamp = timestamp;
    route.suggest(contacts);
    if (this.outbox) return;
    this.#heardAt = this.#now();
    (this.session ?? this.#open(route)).repeat();
  }

  receiveHandshake(handshake: Handshake, origin: Origin): void {
    // The second condition fails if the clock has been set back.
    if (handshake.invitedAt <= this.#invitedAt && this.#invitedAt <= this.#now()) return;
    this.#invitedAt = handshake.invitedAt;
    const route = this.#routeTo(handshake.dhtKey);
    if (this.session?.isOutdatedBy(handshake)) this.session.close();
    if (this.outbox) return;
    this.#heardAt = this.#now();
    if ("relay" in origin) route.suggest({ tcp: [origin.relay], udp: [] });
    route.heard(origin);
    (this.session ?? this.#open(route)).receiveHandshake(handshake);
  }

  receiveData(body: Reader, origin: Origin): void {
    this.session?.receiveData(body, () => {
      this.#heardAt = this.#now();
      this.route?.heard(origin);
      this.#reviewPath();
    });
  }

  /** Gives the session a channel of its own, or takes that away. It ends with the route in any case. */
  setShortcut(send: Shortcut | undefined): void {
    this.route?.setShortcut(send);
    this.session?.repeat();
    this.#reviewPath();
  }

  receiveByShortcut(datagram: Bytes): void {
    if (datagram[0] !== Packet.data) return;
    const body = new Reader(datagram.subarray(1), "Tox packet");
    guarded(this.#parts.context, () => this.receiveData(body, { shortcut: true }));
  }

  close(): void {
    this.#closed = true;
    this.#search?.stop();
    this.#dropRoute();
  }

  #now(): number {
    return this.#parts.context.clock.now();
  }

  #seek(): void {
    const search = new AbortController();
    const found = () => {
      this.#calls.reset();
      this.#call();
    };
    this.#search = {
      seeker: this.#parts.onion.seek(this.key, found, search.signal),
      stop: () => search.abort(),
    };
  }

  #call(): void {
    const { context, realKeys, dhtKeys, relays, node } = this.#parts;
    const waitingAt = draw(context, relays.own(), MAX_LISTED / 2).map(({ contact }) => contact);
    const knownTo = byDistance(dhtKeys.publicKey, node?.dht.neighbours() ?? []).slice(0, MAX_LISTED / 2);
    const whereabouts = new Writer()
      .u8(Routed.dhtKey)
      .u64(Math.floor(this.#now() / SECOND))
      .bytes(dhtKeys.publicKey, packContacts(waitingAt, "tcp"), packContacts(knownTo, "udp"))
      .finish();
    if (this.request) this.#search?.seeker.send(packet(Routed.friendRequest, this.request));
    if (!this.#search?.seeker.send(whereabouts) && !this.route) return;
    this.route?.sendThroughDht(
      packet(Routed.dhtKey, realKeys.publicKey, wrap(context, realKeys.shared(this.key), whereabouts)),
    );
    this.#due.call = this.#now() + this.#calls.next();
  }

  /** A new DHT key means that the friend has restarted. */
  #routeTo(dhtKey: Bytes): Route {
    if (this.route && equal(this.route.dhtKey, dhtKey)) return this.route;
    // Throws for a key that nobody can hold, before anything is given up for it.
    this.#parts.dhtKeys.shared(dhtKey);
    this.#dropRoute();
    this.#formerKeys.delete(mapKey(dhtKey));
    return (this.route = new Route(this.#parts.context, this.#parts, dhtKey, () => this.session?.repeat()));
  }

  #dropRoute(): void {
    this.session?.close();
    if (this.route) this.#formerKeys.renew(mapKey(this.route.dhtKey), true);
    this.route?.close();
    this.route = undefined;
  }

  #open(route: Route): Session {
    const { context, handshakes } = this.#parts;
    const peer = { realKey: this.key, dhtKey: route.dhtKey };
    return (this.session = new Session(context, handshakes, peer, {
      transmit: (datagram) => route.send(datagram),
      established: () => {
        this.#search?.stop();
        this.#search = undefined;
        this.#due.relays = 0;
        this.#listener.changed();
      },
      data: (data) => guarded(context, () => this.#onData(new Reader(data, "Tox data"))),
      closed: () => {
        this.session = undefined;
        if (this.#search) return;
        // Older clients count from the start of their machine, so a friend's next run may start lower.
        this.#lastTimestamp = 0n;
        this.#calls.reset();
        if (!this.#closed) this.#seek();
        this.#listener.changed();
      },
    }));
  }

  #onData(body: Reader): void {
    const kind = body.u8();
    if (kind === Data.relays) this.route?.suggest({ ...readContacts(body, MAX_SHARED_RELAYS), udp: [] });
    else if (kind !== Data.alive) this.#listener.data(kind, body);
  }

  #keepUp(outbox: Outbox, now: number): void {
    this.#reviewPath();
    if (now >= this.#due.alive) {
      this.#due.alive = now + ALIVE_INTERVAL;
      // toxcore ends a session that brings none of these for 32 seconds, however much else it brings.
      outbox.add({ data: packet(Data.alive), rank: "vital" });
    }
    if (now < this.#due.relays) return;
    this.#due.relays = now + RELAYS_INTERVAL;
    const relays = draw(this.#parts.context, this.#parts.relays.own(), MAX_SHARED_RELAYS);
    const contacts = packContacts(
      relays.map(({ contact }) => contact),
      "tcp",
    );
    if (contacts.length > 0) outbox.add({ data: packet(Data.relays, contacts) });
  }

  #reviewPath(): void {
    if (this.#wasDirect === (this.route?.direct ?? false)) return;
    this.#wasDirect = !this.#wasDirect;
    if (!this.outbox) return;
    this.outbox.changePath();
    this.#listener.changed();
  }
}
