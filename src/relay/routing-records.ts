/**
 * What libp2p and kad-dht store on a relay, within bounds. Their own store has none, and is searched from end to end
 * for every look-up. Its keys are:
 *
 *   /peers/PEER                 addresses and protocols
 *   /dht/provider/FILE/PEER     when PEER last said that it holds FILE
 */
import { BaseDatastore } from "datastore-core/base";
import { MemoryDatastore } from "datastore-core/memory";
import { Key, type KeyQuery, type Pair, type Query } from "interface-datastore";
import { Emitter } from "../async/emitter.ts";
import { Shares, type Owner } from "../dht/shares.ts";

const PROVIDER_KEY = /^\/dht\/provider\/([^/]+)\/([^/]+)$/;
const PROVIDER_QUERY = /^\/dht\/provider(?:\/([^/]+))?$/;
/** A SHA-256 multihash in base32. kad-dht would take a key of any length. */
const FILE_KEY_LENGTH = 55;
const MAX_PEER_RECORD_BYTES = 8 * 1024;

export interface RecordLimits {
  records: number;
  perFile: number;
  /** Each keeps a peer record alive. */
  providers: number;
}

const LIMITS: RecordLimits = { records: 100_000, perFile: 64, providers: 16_384 };

interface Claim {
  file: string;
  owner: Owner;
  value: Uint8Array;
}

interface Parts {
  /** The relay's own records are bounded by its quota, and are never given up. */
  self: string;
  /** What a connected peer's share is counted by. */
  addressOf: (peer: string) => string;
}

export class RoutingRecords extends BaseDatastore {
  /** Names a peer whose last provider record has gone. */
  readonly released = new Emitter<string>();
  readonly #parts: Parts;
  readonly #limits: RecordLimits;
  readonly #peers = new MemoryDatastore();
  readonly #byFile = new Map<string, Map<string, Claim>>();
  readonly #byProvider = new Map<string, Set<Claim>>();
  readonly #shares = new Shares<Claim>();
  readonly #barred = new Set<string>();

  constructor(parts: Parts, limits = LIMITS) {
    super();
    this.#parts = parts;
    this.#limits = limits;
  }

  /** Other peers' provider records. */
  get count(): number {
    return this.#shares.weight;
  }

  provides(peer: string): boolean {
    return this.#byProvider.has(peer);
  }

  /** While a file is barred, nobody is named as its provider. */
  setBarred(file: string, barred: boolean): void {
    if (!barred) this.#barred.delete(file);
    else {
      this.#barred.add(file);
      for (const claim of this.#byFile.get(file)?.values() ?? []) this.#remove(claim);
    }
  }

  override put(key: Key, bytes: Uint8Array): Key | Promise<Key> {
    const [, file, peer] = PROVIDER_KEY.exec(key.toString()) ?? [];
    // A small buffer may be a view of a large one, which it would keep alive.
    const value = new Uint8Array(bytes);
    if (file !== undefined && peer !== undefined) {
      if (file.length !== FILE_KEY_LENGTH) throw new Error("a provider record's key is not a SHA-256");
      if (!this.#barred.has(file))
        this.#add({ file, value, owner: { peer, address: this.#parts.addressOf(peer) } });
      return key;
    }
    if (!key.toString().startsWith("/peers/")) throw new Error("a relay keeps no values in kad-dht");
    if (value.length > MAX_PEER_RECORD_BYTES) throw new Error("a peer's record is too large");
    return this.#peers.put(key, value);
  }

  override get(key: Key): Uint8Array | Promise<Uint8Array> {
    return this.#claimAt(key)?.value ?? this.#peers.get(key);
  }

  override has(key: Key): boolean | Promise<boolean> {
    return this.#claimAt(key) !== undefined || this.#peers.has(key);
  }

  override delete(key: Key): void | Promise<void> {
    this.#remove(this.#claimAt(key));
    return this.#peers.delete(key);
  }

  override *_all({ prefix = "" }: Query | KeyQuery): Generator<Pair> {
    const query = PROVIDER_QUERY.exec(prefix);
    if (!query) {
      yield* this.#peers._all({}) as Iterable<Pair>;
      return;
    }
    for (const file of query[1] === undefined ? this.#byFile.keys() : [query[1]]) {
      for (const [peer, { value }] of [...(this.#byFile.get(file) ?? [])])
        yield { key: new Key(`/dht/provider/${file}/${peer}`, false), value };
    }
  }

  override *_allKeys(query: KeyQuery): Generator<Key> {
    for (const { key } of this._all(query)) yield key;
  }

  #claimAt(key: Key): Claim | undefined {
    const [, file = "", peer = ""] = PROVIDER_KEY.exec(key.toString()) ?? [];
    return this.#byFile.get(file)?.get(peer);
  }

  #add(claim: Claim): void {
    const { file, owner } = claim;
    this.#remove(this.#byFile.get(file)?.get(owner.peer));
    const rivals = (this.#byFile.get(file) ?? new Map<string, Claim>()).set(owner.peer, claim);
    this.#byFile.set(file, rivals);
    if (owner.peer === this.#parts.self) return;

    const own = (this.#byProvider.get(owner.peer) ?? new Set<Claim>()).add(claim);
    this.#byProvider.set(owner.peer, own);
    this.#shares.add(claim, owner, 1);

    // Room is made at the cost of the address that has most, so a flood washes out only itself.
    const { records, perFile, providers } = this.#limits;
    if (rivals.size > perFile) {
      const shares = new Shares<Claim>();
      for (const rival of rivals.values())
        if (rival.owner.peer !== this.#parts.self) shares.add(rival, rival.owner, 1);
      this.#remove(shares.victim("oldest"));
    }
    while (this.count > records || this.#byProvider.size > providers)
      this.#remove(this.#shares.victim("oldest"));
  }

  #remove(claim: Claim | undefined): void {
    if (!claim) return;
    const { file, owner } = claim;
    const [rivals, own] = [this.#byFile.get(file), this.#byProvider.get(owner.peer)];
    this.#shares.delete(claim);
    if (rivals?.delete(owner.peer) && rivals.size === 0) this.#byFile.delete(file);
    if (own?.delete(claim) && own.size === 0) {
      this.#byProvider.delete(owner.peer);
      this.released.emit(owner.peer);
    }
  }
}
