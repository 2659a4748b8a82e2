/** The three-hop paths through which a client speaks, so that no one node sees both its address and its key. */
import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE } from "../../async/clock.ts";
import { concat, equal, mapKey, type Bytes } from "../../bytes/bytes.ts";
import { packAddress, type Address, type Contact } from "../contacts.ts";
import { draw, type ToxContext } from "../context.ts";
import { KeyPair, NONCE_SIZE, seal } from "../crypto.ts";
import type { ToxNode } from "../node.ts";
import { Packet, packet } from "../packets.ts";
import type { RelayClient } from "../tcp/client.ts";
import type { RelayPool } from "../tcp/pool.ts";

const PATHS = 4;
const PATH_LIFETIME = 20 * MINUTE;
/** Silence may be the fault of the node at the end, so a path that has worked gets the benefit of the doubt. */
const MAX_FAILURES = { unproven: 1, proven: 4 };
const MAX_KNOWN = 64;

interface Layer {
  node: Contact;
  publicKey: Bytes;
  shared: Bytes;
}

export interface Path {
  /** A TCP relay is a first hop that needs no layer. */
  relay?: RelayClient;
  layers: Layer[];
  expiresAt: number;
  proven: boolean;
  failures: number;
}

/** The nodes that paths can be made of, and lookups can start from. */
export class Hops {
  readonly node: ToxNode | undefined;
  readonly relays: RelayPool;
  readonly #context: ToxContext;
  readonly #answered = new BoundedMap<string, Contact>(MAX_KNOWN);
  readonly #doubted = new BoundedMap<string, number>(4 * MAX_KNOWN);

  constructor(context: ToxContext, relays: RelayPool, node?: ToxNode) {
    this.#context = context;
    this.relays = relays;
    this.node = node;
  }

  answered(contact: Contact): void {
    this.#answered.renew(mapKey(contact.key), contact);
  }

  /** Leaves a node out until it is heard from again. */
  doubt(contact: Contact): void {
    this.#answered.delete(mapKey(contact.key));
    this.#doubted.renew(mapKey(contact.key), this.#context.clock.now());
    this.node?.dht.ask(contact, this.node.dht.keys.publicKey);
  }

  /** Those that have answered over UDP. */
  direct(): Contact[] {
    const neighbours = this.node?.dht.neighbours() ?? [];
    return neighbours.filter(({ key, heardAt }) => heardAt > (this.#doubted.get(mapKey(key)) ?? 0));
  }

  all(): Contact[] {
    const relays = this.relays.own().map(({ contact }) => contact);
    const known = [...relays, ...this.#answered.values(), ...this.direct()];
    return [...new Map(known.map((contact) => [mapKey(contact.key), contact])).values()];
  }
}

/** Announcing and searching each have their own, so that the last hop cannot tell who searches. */
export class Paths {
  readonly #context: ToxContext;
  readonly #hops: Hops;
  #paths: Path[] = [];

  constructor(context: ToxContext, hops: Hops) {
    this.#context = context;
    this.#hops = hops;
  }

  isUsable({ relay, expiresAt, proven, failures }: Path): boolean {
    const alive = failures < MAX_FAILURES[proven ? "proven" : "unproven"] && (relay?.connected ?? true);
    return alive && expiresAt > this.#context.clock.now();
  }

  /** Nothing, if no node is known yet. What is sent only once should take a path that is `proven`. */
  pick(proven = false): Path | undefined {
    this.#paths = this.#paths.filter((path) => this.isUsable(path));
    const sound = this.#paths.filter((path) => path.proven && path.failures === 0);
    if (proven && sound.length > 0) return draw(this.#context, sound, 1)[0];
    const fresh = this.#paths.length < PATHS ? this.#build() : undefined;
    if (fresh) this.#paths.push(fresh);
    return fresh ?? draw(this.#context, this.#paths, 1)[0];
  }

  send({ relay, layers }: Path, destination: Address, request: Bytes): void {
    const nonce = this.#context.random(NONCE_SIZE);
    let [next, onion] = [destination, request];
    for (const { node, publicKey, shared } of layers.toReversed()) {
      onion = concat([publicKey, seal(shared, nonce, concat([packAddress(next), onion]))]);
      next = node;
    }
    if (relay) relay.sendOnion(concat([nonce, packAddress(next), onion]));
    else this.#hops.node?.port.reply(next, packet(Packet.onionToFirst, nonce, onion));
  }

  succeeded(path: Path): void {
    path.proven = true;
    path.failures = 0;
  }

  failed(path: Path): void {
    if (!this.isUsable(path)) return;
    path.failures++;
    if (!this.isUsable(path)) for (const { node } of path.layers) this.#hops.doubt(node);
  }

  #build(): Path | undefined {
    const [first] = draw(this.#context, this.#hops.direct(), 1);
    const [relay] = first ? [] : draw(this.#context, this.#hops.relays.own(), 1);
    const entry = first ?? relay?.contact;
    if (!entry) return undefined;
    const others = this.#hops.all().filter(({ key }) => !equal(key, entry.key));
    // With fewer than three nodes, one serves twice.
    const [second = entry, third = entry] = draw(this.#context, others, 2);
    const layers = [...(first ? [first] : []), second, third].map((node) => {
      const keys = new KeyPair(this.#context);
      return { node, publicKey: keys.publicKey, shared: keys.shared(node.key) };
    });
    return {
      relay,
      layers,
      expiresAt: this.#context.clock.now() + PATH_LIFETIME,
      proven: false,
      failures: 0,
    };
  }
}
