/**
 * One peer of the R5N DHT. It holds many typed blocks under a key, and routes where most peers cannot dial each
 * other. It does not hide who asks or who puts, and does not promise that a block is kept.
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { abortable, onAbort, scoped, sleep } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { every, MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { equal, type Bytes } from "../bytes/bytes.ts";
import { malformed, toError } from "../errors/error.ts";
import { checkHello, expiryOf, formatHelloUrl, parseHelloUrl } from "../formats/hello.ts";
import type { Hello, Signer } from "../formats/hello.ts";
import { widest, type Scope } from "../net/scope.ts";
import { BlockType } from "./api.ts";
import type { Dht, Question, Results, RouteOptions, Sighting, Value } from "./api.ts";
import { expiresAt, helloBlock, type Block, type Plugin, type Verify } from "./blocks.ts";
import { Custody, REPUBLISH_PERIOD } from "./custody.ts";
import { Discovery } from "./discovery.ts";
import { compareDistance } from "./distance.ts";
import { Lookup } from "./lookup.ts";
import { Neighbour, WORK_UNIT } from "./neighbour.ts";
import { FIRST_HOPS, MAX_REPLICATION, Neighbourhood } from "./neighbourhood.ts";
import { Requests } from "./requests.ts";
import { Router } from "./router.ts";
import { Shelf } from "./shelf.ts";
import { SizeEstimate } from "./size.ts";
import type { Inbox, Underlay, Wire } from "./underlay.ts";
import { decodeMessage, Flag, hopsOf, KEY_SIZE, MAX_BLOCK_SIZE, type Query } from "./wire.ts";

const MiB = 1024 * 1024;
const CAPACITY = {
  router: { stored: 96 * MiB, cached: 16 * MiB, requests: 32 * MiB },
  guest: { stored: 4 * MiB, cached: MiB, requests: 2 * MiB },
};
const DEFAULT_REPLICATION = 5;
/** Leaves room for the largest result filter. */
const MAX_EXTENDED_QUERY = 16 * 1024;
const TICK = 5 * SECOND;
const REPEATS_PER_TICK = 100;
/** Of its neighbours' HELLOs, a peer answers an approximate get with this many. */
const NEAREST_HELLOS = 4;
/** A change in the size sample that is worth a message to every neighbour, in powers of two. */
const NOTABLE_CHANGE = 0.5;

export interface R5nOptions {
  signer: Signer;
  /** Whether this peer can be dialled and means to stay. */
  isRouter: boolean;
  /** How widely it can be reached. Strangers may point it at nothing narrower. */
  exposure: () => Scope;
  verify: Verify;
  plugins: readonly Plugin[];
  /** A HELLO goes to the first that can use it. */
  underlays: readonly Underlay[];
  clock: Clock;
  /** From 0 to 1. */
  random: () => number;
  /** In bytes. */
  capacity?: Partial<typeof CAPACITY.router>;
}

export class R5n implements Dht {
  readonly neighbours: Neighbourhood;
  readonly size: SizeEstimate;
  readonly stored: Shelf;
  readonly cached: Shelf;
  readonly requests: Requests;
  readonly #options: R5nOptions;
  readonly #lifetime: AbortSignal;
  readonly #hash: Bytes;
  readonly plugins: ReadonlyMap<number, Plugin>;
  readonly #router: Router;
  readonly #attached = new Set<Neighbour>();
  #own: { hello: Hello; block: Block } | undefined;
  #toldSize = 0;

  /** It works from `start` until `lifetime` aborts. */
  constructor(options: R5nOptions, lifetime: AbortSignal) {
    const { signer, isRouter, clock, random } = options;
    const self = { hash: sha512(signer.publicKey), isRouter };
    const capacity = { ...CAPACITY[isRouter ? "router" : "guest"], ...options.capacity };
    this.#options = options;
    this.#hash = self.hash;
    this.#lifetime = lifetime;
    const plugins = (this.plugins = new Map(options.plugins.map((plugin) => [plugin.type, plugin])));
    const neighbours = (this.neighbours = new Neighbourhood(self, random));
    const size = (this.size = new SizeEstimate(self, neighbours, clock));
    const stored = (this.stored = new Shelf(clock, capacity.stored, "newest"));
    const cached = (this.cached = new Shelf(clock, capacity.cached, "oldest"));
    const requests = (this.requests = new Requests(clock, capacity.requests));
    const hellosFor = (query: Query) => this.#hellosFor(query);
    const tables = { neighbours, size, stored, cached, requests };
    const router = (this.#router = new Router({ ...options, ...tables, plugins, hellosFor }));

    const sweep = () => {
      for (const table of [stored, cached, requests, size]) table.sweep();
    };
    onAbort(lifetime, every(clock, MINUTE, sweep));
    if (!isRouter) return;
    const connect = (hello: Hello, floor: Scope) => this.#connect(hello, widest(floor, options.exposure()));
    new Discovery({ ...self, router, neighbours, size, clock, random, connect }, lifetime);
    const custody = new Custody(stored, clock);
    onAbort(
      lifetime,
      every(clock, TICK, () => this.#tend(custody)),
    );
  }

  async start(): Promise<void> {
    for (const underlay of this.#options.underlays)
      await underlay.start((wire) => this.#attach(wire), this.#lifetime);
  }

  /** Makes this peer a router in its neighbours' eyes. */
  announce(hello: Hello): void {
    this.#own = { hello, block: helloBlock(hello) };
    for (const neighbour of this.#attached) this.#greet(neighbour);
  }

  async put(value: Value, signal: AbortSignal): Promise<void> {
    const { isRouter, clock, random } = this.#options;
    const { routers, changed } = this.neighbours;
    const replication = replicationOf(value);
    const backoff = new Backoff(SECOND / 4, MINUTE, random);
    await this.#whileRunning(signal, async (running) => {
      for (;;) {
        const block = await this.#blockOf(value);
        if (isRouter || routers.size > 0) {
          running.throwIfAborted();
          const receipts = this.#router.put(block, replication);
          if (isRouter || (await abortable(anyTrue(receipts), running))) return;
          await sleep(clock, backoff.next(), running);
        } else await changed.next(running);
      }
    });
  }

  publish(value: Value, signal: AbortSignal): Promise<never> {
    return this.#whileRunning(signal, async (running) => {
      for (;;) {
        await this.put(value, running);
        await sleep(this.#options.clock, Math.min(value.lifetime / 2, REPUBLISH_PERIOD), running);
      }
    });
  }

  get(question: Question, signal: AbortSignal): Results {
    const { type, key, approximate, extendedQuery = new Uint8Array(), known = [] } = question;
    const flags = flagsOf(question) | (question.recordRoute ? Flag.record : 0);
    const query = { type, key, extendedQuery, flags: flags | (approximate ? Flag.approximate : 0) };
    const replication = replicationOf(question);
    if (type !== BlockType.any) this.#checkType(type);
    checkKey(key);
    if (extendedQuery.length > MAX_EXTENDED_QUERY || !this.#router.isValid(query))
      throw malformed("query", "its extended query does not suit its block type");

    const asker = { query, offer: (block: Block) => lookup.offer(block) };
    const ask = (had: Bytes[], round: number) =>
      this.#router.ask(asker, this.#router.course(replication, round), had);
    const lookup: Lookup = new Lookup({ ...this.#options, ask }, [signal, this.#lifetime]);
    const { routers, changed } = this.neighbours;
    onAbort(lookup.ended, this.#router.listen(asker));
    onAbort(
      lookup.ended,
      changed.on((joined) => {
        // To a peer with few routers, a new one may be the way to all the rest.
        if (joined && routers.size <= FIRST_HOPS) lookup.restart();
      }),
    );
    lookup.exclude(known);
    lookup.restart();
    return lookup;
  }

  monitor({ type, key }: { type?: number; key?: Bytes }, listener: (sighting: Sighting) => void): () => void {
    return this.#router.sighted.on((describe) => {
      const sighting = describe();
      if ((!type || type === sighting.type) && (!key || equal(key, sighting.key))) listener(sighting);
    });
  }

  helloUrl(): string | undefined {
    return this.#own && formatHelloUrl(this.#own.hello);
  }

  async offerHello(url: string, signal: AbortSignal): Promise<void> {
    const { isRouter, clock } = this.#options;
    const hello = parseHelloUrl(url.trim());
    checkHello(hello, clock.now());
    if (isRouter) {
      if (!this.#connect(hello, "machine"))
        throw malformed("HELLO", "it has no address that this peer can use");
      return;
    }
    const { type, key, data } = helloBlock(hello);
    const lifetime = Math.min(MINUTE, expiryOf(hello) - clock.now());
    await this.put({ type, key, data, lifetime, replication: FIRST_HOPS }, signal);
  }

  #whileRunning<T>(signal: AbortSignal, work: (running: AbortSignal) => Promise<T>): Promise<T> {
    return scoped(signal, (running, abort) => {
      onAbort(
        running,
        onAbort(this.#lifetime, () => abort(toError(this.#lifetime.reason))),
      );
      return work(running);
    });
  }

  #checkType(type: number): void {
    const known = [...this.plugins.keys()].sort((a, b) => a - b).join(", ");
    if (!this.plugins.has(type)) throw malformed("block type", `it must be one of ${known}`);
  }

  async #blockOf(value: Value): Promise<Block> {
    const { type, key, data, lifetime, recordRoute } = value;
    this.#checkType(type);
    checkKey(key);
    if (data.length > MAX_BLOCK_SIZE) throw malformed("block", `it is longer than ${MAX_BLOCK_SIZE} bytes`);
    if (!(lifetime >= 1)) throw malformed("block", "it has expired");
    const expiry = BigInt(Math.floor(Math.min(this.#options.clock.now() + lifetime, 2 ** 53))) * 1000n;
    const path = recordRoute ? { put: [], get: [] } : undefined;
    const block = await this.#router.check({ type, key, data, expiry, flags: flagsOf(value), path });
    if (!block) throw malformed("block", `it is not a genuine block of type ${type}`);
    if (!equal(block.key, key)) throw malformed("block", "it belongs under another key");
    return block;
  }

  #connect(hello: Hello, floor: Scope): boolean {
    return this.#options.underlays.some((underlay) => underlay.connect(hello, floor));
  }

  #attach(wire: Wire): Inbox {
    const neighbour = new Neighbour(wire, this.#hash, this.#options.clock);
    const review = () => {
      this.#greet(neighbour);
      this.neighbours.review(neighbour);
    };
    this.#attached.add(neighbour);
    review();
    return {
      get full() {
        return neighbour.full;
      },
      receive: (bytes) =>
        neighbour.enqueue(bytes.length, () => this.#handle(neighbour, bytes), this.#lifetime),
      review,
      close: () => {
        neighbour.gone = true;
        this.#attached.delete(neighbour);
        this.neighbours.review(neighbour);
      },
    };
  }

  #greet(neighbour: Neighbour): void {
    if (!this.#own || neighbour.wire.trust === "unverified") return;
    void neighbour.send({ kind: "hello", hello: this.#own.hello });
    this.#tellSize(neighbour);
  }

  #tellSize(neighbour: Neighbour): void {
    if (neighbour.wire.trust === "proven") void neighbour.send({ kind: "size", log2: this.#toldSize });
  }

  async #handle(from: Neighbour, bytes: Bytes): Promise<number> {
    const message = decodeMessage(bytes, from.wire.publicKey);
    switch (message?.kind) {
      case "put":
        await this.#router.receivePut(from, message);
        return hopsOf(message.parcel.path).length * WORK_UNIT;
      case "result":
        await this.#router.receiveResult(from, message);
        return hopsOf(message.parcel.path).length * WORK_UNIT;
      case "get":
        return this.#router.receiveGet(from, message);
      case "hello": {
        const block = await this.#router.check(helloBlock(message.hello));
        if (block && block.expiry >= (from.hello?.expiry ?? 0n)) from.hello = block;
        this.neighbours.review(from);
        return WORK_UNIT;
      }
      case "size":
        if (from.wire.trust === "proven") this.size.report(from, message.log2);
        return 0;
      case undefined:
        return 0;
    }
  }

  #hellosFor({ key, flags }: Query): Block[] {
    const now = this.#options.clock.now();
    const nearest = [...this.neighbours.routers]
      .flatMap(({ hello }) => (hello && expiresAt(hello) > now ? hello : []))
      .sort((a, b) => compareDistance(key, a.key, b.key))
      .slice(0, NEAREST_HELLOS);
    const all = this.#own ? [this.#own.block, ...nearest] : nearest;
    return flags & Flag.approximate ? all : all.filter((block) => equal(block.key, key));
  }

  #tend(custody: Custody): void {
    if (Math.abs(this.size.sample - this.#toldSize) >= NOTABLE_CHANGE) {
      this.#toldSize = this.size.sample;
      for (const neighbour of this.#attached) this.#tellSize(neighbour);
    }
    // With no other router there is nowhere better for a block to be. What is due waits for one.
    if (this.neighbours.routers.size === 0) return;
    for (const { held, round } of custody.takeDue(REPEATS_PER_TICK))
      void this.#router.spread(held.block, this.#router.course(held.custody ?? DEFAULT_REPLICATION, round));
  }
}

function flagsOf({ everywhere }: RouteOptions): number {
  return everywhere ? Flag.everywhere : 0;
}

function replicationOf({ replication = DEFAULT_REPLICATION }: RouteOptions): number {
  if (Number.isInteger(replication) && replication >= 1 && replication <= MAX_REPLICATION) return replication;
  throw malformed("replication level", `it must be from 1 to ${MAX_REPLICATION}`);
}

function checkKey(key: Bytes): void {
  if (key.length !== KEY_SIZE) throw malformed("key", `it must have ${KEY_SIZE} bytes`);
}

function anyTrue(answers: Promise<boolean>[]): Promise<boolean> {
  return new Promise((resolve) => {
    void Promise.all(answers.map(async (answer) => (await answer) && resolve(true))).then(() =>
      resolve(false),
    );
  });
}
