/** Tox's DHT. It stores nothing: it finds the address that belongs to a DHT key, and passes requests on to it. */
import { onAbort } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, MINUTE, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import { equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { byDistance, formatAddress, MAX_LISTED, type Address, type Contact } from "../contacts.ts";
import { draw, guarded, type ToxContext } from "../context.ts";
import { KEY_SIZE, unwrap, wrap, type KeyPair } from "../crypto.ts";
import { Packet, packet } from "../packets.ts";
import type { Port } from "../port.ts";
import { Rpc } from "./rpc.ts";
import { Buckets, type Closest, type Neighbour } from "./table.ts";

const CHECK_AFTER = MINUTE;
const CHECK_INTERVAL = 10 * SECOND;
/** In seconds. A node that has just joined explores in each of its first few. */
const EXPLORE_INTERVAL = 20;
const EAGER_SECONDS = 5;
const SEED_INTERVAL = { alone: 2, joined: 60 };
/** The same question is not put to the same node again any sooner. */
const REPEAT_AFTER = 900;
const MAX_REMEMBERED_QUESTIONS = 1024;
const MAX_REQUEST_SIZE = 1040;

export class Dht {
  readonly keys: KeyPair;
  readonly rpc: Rpc;
  /** A DHT request for this node, from the holder of a DHT key. */
  readonly requested = new Emitter<{ sender: Bytes; data: Bytes }>();
  /** Further tables to keep filled, each around a key that is being looked for. */
  readonly searches = new Set<Closest>();
  readonly #context: ToxContext;
  readonly #port: Port;
  readonly #table: Buckets;
  readonly #seeds = new Map<string, Contact>();
  readonly #asked = new BoundedMap<string, number>(MAX_REMEMBERED_QUESTIONS);
  #seconds = 0;
  #joinedSeconds = 0;

  constructor(context: ToxContext, port: Port, keys: KeyPair) {
    this.keys = keys;
    this.#context = context;
    this.#port = port;
    this.#table = new Buckets(context.clock, keys.publicKey);
    this.rpc = new Rpc(context, port, keys, (target, asker) => this.list(target, asker));
    // Callers become known only by answering. The allowance keeps forged calls from turning this into a reflector.
    const pings = new Allowance(context.clock, 32, 50);
    this.rpc.called.on((node) => {
      if (this.#tables().some((table) => table.wants(node.key)) && pings.take()) this.rpc.ping(node);
    });
    this.rpc.answered.on(({ node, listed }) => this.#learn(node, listed));
    port.handle(Packet.dhtRequest, (body, _from, datagram) => this.#route(body, datagram));
    onAbort(
      context.lifetime,
      every(context.clock, SECOND, () => this.#tick()),
    );
  }

  /** A seed is asked again for as long as it is missing from the table. */
  join(seed: Contact): void {
    this.#seeds.set(mapKey(seed.key), seed);
    this.ask(seed, this.keys.publicKey);
  }

  neighbours(): Neighbour[] {
    const nodes = this.#tables().flatMap((table) => table.all());
    return [...new Map(nodes.map((node) => [mapKey(node.key), node])).values()];
  }

  /** The nodes closest to `target`, of those that `asker` could reach. */
  list(target: Bytes, asker: Address): Contact[] {
    const { reach, address } = this.#port;
    const scope = reach.scopeOf(asker.host);
    const usable = this.neighbours().filter(
      (node) => reach.permits(node) && reach.isVisibleFrom(scope, node),
    );
    // toxcore takes an empty list for no answer at all.
    if (usable.length === 0 && address?.port && reach.isVisibleFrom(scope, address))
      return [{ ...address, key: this.keys.publicKey }];
    return byDistance(target, usable).slice(0, MAX_LISTED);
  }

  /** Asks a node that someone has named for the nodes around `target`. */
  ask(node: Contact, target: Bytes): void {
    if (this.#port.reach.permits(node) && !equal(node.key, this.keys.publicKey)) this.#ask(node, target);
  }

  /** A DHT request is: recipient's key, sender's key, nonce, box. Each of `through` passes it on if it can. */
  request(recipient: Bytes, data: Bytes, through: readonly Address[]): void {
    const box = wrap(this.#context, this.keys.shared(recipient), data);
    const datagram = packet(Packet.dhtRequest, recipient, this.keys.publicKey, box);
    for (const address of through) this.#port.reply(address, datagram);
  }

  #tables(): (Buckets | Closest)[] {
    return [this.#table, ...this.searches];
  }

  #ask(node: Contact, target: Bytes): void {
    const question = formatAddress(node) + mapKey(node.key) + mapKey(target);
    const now = this.#context.clock.now();
    if (now - (this.#asked.get(question) ?? 0) < REPEAT_AFTER) return;
    this.#asked.renew(question, now);
    guarded(this.#context, () => this.rpc.askForNodes(node, target));
  }

  #learn(node: Contact, listed: Contact[]): void {
    for (const table of this.#tables()) {
      table.heard(node);
      for (const other of listed) if (table.wants(other.key)) this.ask(other, table.centre);
    }
  }

  #route(body: Reader, datagram: Bytes): void {
    const [recipient, sender] = [body.bytes(KEY_SIZE), body.bytes(KEY_SIZE)];
    if (datagram.length > MAX_REQUEST_SIZE) return;
    if (equal(recipient, this.keys.publicKey)) {
      this.requested.emit({ sender, data: unwrap(this.keys.shared(sender), body.rest()).rest() });
      return;
    }
    const neighbour = this.#table.get(recipient);
    if (neighbour) this.#port.reply(neighbour, datagram);
  }

  #tick(): void {
    const now = this.#context.clock.now();
    for (const table of this.#tables()) {
      table.prune();
      for (const node of table.all()) {
        if (now - node.heardAt < CHECK_AFTER || now - node.askedAt < CHECK_INTERVAL) continue;
        node.askedAt = now;
        this.#ask(node, table.centre);
      }
    }

    const [guide] = draw(this.#context, this.#table.all(), 1);
    this.#joinedSeconds = guide ? this.#joinedSeconds + 1 : 0;
    if (guide && (this.#joinedSeconds <= EAGER_SECONDS || this.#joinedSeconds % EXPLORE_INTERVAL === 0)) {
      this.#ask(guide, this.keys.publicKey);
      // Far buckets fill this way, and onion paths are drawn from them.
      this.#ask(guide, this.#context.random(KEY_SIZE));
    }
    if (++this.#seconds % SEED_INTERVAL[guide ? "joined" : "alone"] > 0) return;
    for (const seed of this.#seeds.values())
      if (!this.#table.get(seed.key)) this.ask(seed, this.keys.publicKey);
  }
}
