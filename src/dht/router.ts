/** What a peer does with a put, a get and a result, whether a neighbour sent it or it is the peer's own. */
import type { Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { equal, mapKey, type Bytes } from "../bytes/bytes.ts";
import type { Signer } from "../formats/hello.ts";
import { BlockType, type Sighting } from "./api.ts";
import { blockOf, expiresAt, type Block, type Plugin, type Verify } from "./blocks.ts";
import { ResultFilter } from "./bloom.ts";
import { resultOf } from "./lookup.ts";
import { WORK_UNIT, type Neighbour } from "./neighbour.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { extendPath, signHop, verifyPath } from "./paths.ts";
import type { Requests } from "./requests.ts";
import type { Shelf } from "./shelf.ts";
import type { SizeEstimate } from "./size.ts";
import {
  Flag,
  HOP_SIZE,
  hopsOf,
  MAX_BLOCK_SIZE,
  PEER_FILTER_SIZE,
  type Course,
  type MessageOf,
  type Parcel,
  type Query,
} from "./wire.ts";

/** What one get draws from one peer. The asker's next round, with these in its filter, draws the rest. */
const MAX_ANSWER = { results: 128, bytes: 256 * 1024 };
/** What a get is charged, besides the bytes that it draws, for each block that it has hashed and each that is sent. */
const ANSWER_WORK = { examined: 64, sent: 256 };
/** How many keys an approximate get is answered from. */
const NEAREST_KEYS = 4;
const SELF = { address: "", peer: "" };

export interface Parts {
  signer: Signer;
  isRouter: boolean;
  verify: Verify;
  plugins: ReadonlyMap<number, Plugin>;
  clock: Clock;
  random: () => number;
  neighbours: Neighbourhood;
  size: SizeEstimate;
  requests: Requests;
  /** What was put here. */
  stored: Shelf;
  /** Results that passed through. */
  cached: Shelf;
  /** The HELLOs of this peer and its neighbours that answer a query. */
  hellosFor: (query: Query) => Iterable<Block>;
}

/** A get of this peer's own. */
interface Asker {
  query: Query;
  offer: (block: Block) => void;
}

export class Router {
  readonly sighted = new Emitter<() => Sighting>();
  /** Fires for every valid HELLO block that a neighbour sends. */
  readonly heard = new Emitter<{ block: Block; from: Neighbour }>();
  readonly #parts: Parts;
  readonly #askers = new Map<string, Set<Asker>>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Undefined if it is invalid, expired or oversized. A block that implies its key comes back with that key. */
  async check(parcel: Parcel): Promise<Block | undefined> {
    const { plugins, clock, stored, cached } = this.#parts;
    const { type, data } = parcel;
    if (type === BlockType.any || data.length > MAX_BLOCK_SIZE || expiresAt(parcel) <= clock.now())
      return undefined;
    const plugin = plugins.get(type);
    const block = blockOf(parcel, plugin);
    // A HELLO has an expiry of its own inside, and so does not stay valid.
    if (!plugin || (type !== BlockType.hello && (stored.find(block) ?? cached.find(block)))) return block;
    const verdict = await plugin.check(data);
    return verdict && { ...block, key: verdict.key ?? block.key };
  }

  isValid({ type, extendedQuery }: Query): boolean {
    const plugin = this.#parts.plugins.get(type);
    return !plugin || (plugin.queries?.isValid(extendedQuery) ?? extendedQuery.length === 0);
  }

  /**
   * How a message of this peer's own sets out, the first time (round 0) or when it is repeated. A walk gets round
   * restricted routes, but each of its hops may be a peer that swallows it; so every other round counts it as done.
   */
  course(replication: number, round = 0): Course {
    const hops = round % 2 === 1 ? Math.ceil(this.#parts.size.log2) : 0;
    return { hops, replication, visited: new Uint8Array(PEER_FILTER_SIZE) };
  }

  /** Each promise tells whether one of the first hops got the block. */
  put(block: Block, replication: number): Promise<boolean>[] {
    const { stored, isRouter } = this.#parts;
    stored.add({ block, owner: SELF, custody: isRouter ? replication : undefined });
    return this.#passOn(block, this.course(replication));
  }

  /** Sends a block on its way again. */
  spread(block: Block, course: Course): Promise<boolean>[] {
    const { neighbours, size } = this.#parts;
    const next = neighbours.steer(block.key, course, size.log2);
    return next.targets.map((target) => this.#send(target, block, next.course));
  }

  /** Gives `asker` the blocks that answer it, until the returned function is called. */
  listen(asker: Asker): () => void {
    const name = mapKey(asker.query.key);
    const askers = (this.#askers.get(name) ?? new Set<Asker>()).add(asker);
    this.#askers.set(name, askers);
    return () => {
      if (askers.delete(asker) && askers.size === 0) this.#askers.delete(name);
    };
  }

  /** One round of a get of this peer's own. */
  ask({ query, offer }: Asker, course: Course, known: readonly Bytes[]): void {
    const filter = ResultFilter.of(known, Math.floor(this.#parts.random() * 2 ** 32));
    const had = new Set(known.map(mapKey));
    for (const block of this.#answersTo(query, true)) {
      if (had.has(mapKey(block.identity))) continue;
      offer(block);
      filter.add(filter.mutate(block.identity));
    }
    this.#forward(query, filter, course);
  }

  async receivePut(from: Neighbour, message: MessageOf<"put">): Promise<void> {
    const { plugins, stored, isRouter } = this.#parts;
    const { parcel, course } = message;
    const checked = await this.check(parcel);
    if (!checked || !equal(checked.key, parcel.key)) return;
    const block = await this.#arrive(from, checked, message);
    const { owner } = from;
    // Blocks of other types belong to GNUnet's other services. They are carried for routers, and never stored.
    const storable = plugins.has(block.type);

    if (!from.isRouter) {
      // A guest may leave at once, so its first hop keeps the block; and passes on no more than it keeps.
      const custody = isRouter && course.hops <= 1 ? course.replication : undefined;
      if (!storable || !stored.admitsGuest(block, owner) || !stored.add({ block, owner, custody })) return;
    } else if (storable && this.#isResponsible(block, course)) {
      stored.add({ block, owner });
    }
    void this.#passOn(block, course, from);
  }

  /** Gives the work that it caused. */
  receiveGet(from: Neighbour, { query, resultFilter, course }: MessageOf<"get">): number {
    const { requests } = this.#parts;
    if (!this.isValid(query)) return 0;
    const request = requests.add(from, query, resultFilter);
    const onward = new ResultFilter(resultFilter.slice());
    const sent = { results: 0, bytes: 0 };
    let work = 0;
    for (const block of this.#answersTo(query, this.#isResponsible(query, course))) {
      work += ANSWER_WORK.examined;
      const mutated = request.take(block.identity);
      if (!mutated) continue;
      onward.add(mutated);
      void this.#send(from, { ...block, key: query.key });
      work += ANSWER_WORK.sent + (block.path ? WORK_UNIT : 0);
      sent.bytes += block.data.length + hopsOf(block.path).length * HOP_SIZE;
      if (++sent.results >= MAX_ANSWER.results || sent.bytes >= MAX_ANSWER.bytes) break;
    }
    this.#forward(query, onward, course);
    return work + sent.bytes;
  }

  async receiveResult(from: Neighbour, message: MessageOf<"result">): Promise<void> {
    const { plugins, requests, stored, cached } = this.#parts;
    const { key } = message.parcel;
    const waiting = () => [...(this.#askers.get(mapKey(key)) ?? []), ...requests.for(key)];
    // Nobody gets a signature checked, or a block cached, that was not asked for.
    const checked = waiting().length > 0 && (await this.check(message.parcel));
    const queries = checked ? waiting().filter(({ query }) => this.#answers(checked, query)) : [];
    if (!checked || queries.length === 0) return;

    const block = await this.#arrive(from, checked, message);
    this.sighted.emit(() => ({ kind: "result", ...resultOf(block) }));
    // The key of an answer to an approximate get may be only the query's.
    const exact = queries.every(({ query }) => !(query.flags & Flag.approximate));
    if (exact && plugins.has(block.type) && !stored.find(block)) {
      const path = block.path && { origin: block.path.origin, put: hopsOf(block.path), get: [] };
      cached.add({ block: { ...block, path }, owner: from.owner });
    }
    this.#deliver(key, block, from);
  }

  #isResponsible({ key, flags }: Pick<Query, "key" | "flags">, course: Course): boolean {
    const { neighbours, size } = this.#parts;
    return (flags & Flag.everywhere) !== 0 || neighbours.isResponsible(key, course, size.log2);
  }

  /** Adds the hop that a block has just made to its path, and keeps what can be verified. */
  async #arrive(from: Neighbour, block: Block, message: MessageOf<"put" | "result">): Promise<Block> {
    const { verify, signer } = this.#parts;
    const { kind, signature } = message;
    if (block.type === BlockType.hello) this.heard.emit({ block, from });
    if (!block.path || !signature) return block;
    const hop = { signature, publicKey: from.wire.publicKey };
    const path = extendPath(block, block.path, kind === "put" ? "put" : "get", hop);
    return { ...block, path: await verifyPath(verify, block, path, signer.publicKey) };
  }

  #passOn(block: Block, course: Course, from?: Neighbour): Promise<boolean>[] {
    this.sighted.emit(() => ({ kind: "put", hops: course.hops, ...resultOf(block) }));
    this.#deliver(block.key, block, from);
    return this.spread(block, course);
  }

  #forward(query: Query, filter: ResultFilter, course: Course): void {
    const { neighbours, size } = this.#parts;
    this.sighted.emit(() => ({ kind: "get", type: query.type, key: query.key, hops: course.hops }));
    const next = neighbours.steer(query.key, course, size.log2);
    for (const target of next.targets)
      void target.send({ kind: "get", query, resultFilter: filter.bytes, course: next.course });
  }

  /** Hands a block to everyone who has lately asked for `key` and lacks it, once to each. */
  #deliver(key: Bytes, block: Block, from: Neighbour | undefined): void {
    for (const { query, offer } of [...(this.#askers.get(mapKey(key)) ?? [])]) {
      if (this.#answers(block, query)) offer(block);
    }
    const targets = new Set<Neighbour>();
    for (const request of this.#parts.requests.for(key)) {
      if (this.#answers(block, request.query) && request.take(block.identity)) targets.add(request.from);
    }
    for (const target of targets) if (target !== from) void this.#send(target, { ...block, key });
  }

  #answers(block: Block, { type, key, flags, extendedQuery }: Query): boolean {
    if (type !== block.type && type !== BlockType.any) return false;
    if (!(flags & Flag.approximate) && !equal(key, block.key)) return false;
    return this.#parts.plugins.get(type)?.queries?.matches(extendedQuery, block.data) ?? true;
  }

  /** Any peer answers with what it holds under the key. Only a `responsible` one offers what is merely near. */
  *#answersTo(query: Query, responsible: boolean): Generator<Block, void> {
    const { plugins, stored, cached, hellosFor, random } = this.#parts;
    const near = responsible && query.flags & Flag.approximate;
    if (query.type === BlockType.hello && responsible) yield* hellosFor(query);
    for (const type of query.type === BlockType.any ? plugins.keys() : [query.type]) {
      for (const shelf of [stored, cached]) {
        const blocks = near ? shelf.near(type, query.key, NEAREST_KEYS) : shelf.under(type, query.key);
        // An asker whose filter is lost on the way, as GNUnet loses it, would otherwise always get the same few.
        const start = blocks.length > 1 && !near ? Math.floor(random() * blocks.length) : 0;
        for (const block of [...blocks.slice(start), ...blocks.slice(0, start)]) {
          if (this.#answers(block, query)) yield block;
        }
      }
    }
  }

  /** As a put if it has a `course`, and otherwise as a result. */
  async #send(target: Neighbour, parcel: Block, course?: Course): Promise<boolean> {
    const signature =
      parcel.path && (await signHop(this.#parts.signer, parcel, parcel.path, target.wire.publicKey));
    return target.send(
      course ? { kind: "put", parcel, signature, course } : { kind: "result", parcel, signature },
    );
  }
}
