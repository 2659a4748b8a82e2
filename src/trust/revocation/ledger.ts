import { bytesToHex } from "@noble/hashes/utils.js";
import type { Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Turns } from "../../async/turns.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { decodeCertificate } from "./certificate.ts";
import type { Stub } from "./messages.ts";
import { expiryOf, outlasts } from "./terms.ts";
import { Trie } from "./trie.ts";

/** 19 MB of certificates, and weeks of a laptop's work at the default difficulty. */
export const MAX_REVOCATIONS = 50_000;

/** A certificate that has been checked. */
export interface Entry extends Stub {
  /** In base32. */
  certificate: string;
  /** That of the network it came from. */
  difficulty: number;
}

export function entryOf(bytes: Bytes, score: number, difficulty: number): Entry {
  const { publicKey, timestamp } = decodeCertificate(bytes);
  return { key: bytesToHex(publicKey), timestamp, score, difficulty, certificate: toBase32(bytes) };
}

export function bytesOf({ certificate }: Entry): Bytes {
  return fromBase32(certificate);
}

/** The valid certificates that a peer knows: for each key, the one that lasts longest. */
export class Ledger {
  /** Fires once an entry is on disk. */
  readonly added = new Emitter<Entry>();
  readonly #store: Store;
  readonly #clock: Clock;
  readonly #table: Table<Entry>;
  readonly #capacity: number;
  readonly #changes = new Turns();
  #trie = new Trie<Entry>();

  /** A `difficulty` of the peer's own also applies to what it took in under another. */
  static async open(
    parts: { store: Store; clock: Clock; difficulty?: number },
    capacity = MAX_REVOCATIONS,
  ): Promise<Ledger> {
    const ledger = new Ledger(parts.store, parts.clock, capacity);
    const entries = await ledger.#table.list();
    ledger.#trie = new Trie(
      entries.map((each) => ({ ...each, difficulty: parts.difficulty ?? each.difficulty })),
    );
    await ledger.prune();
    return ledger;
  }

  private constructor(store: Store, clock: Clock, capacity: number) {
    this.#store = store;
    this.#clock = clock;
    this.#table = new Table(store, "revocation");
    this.#capacity = capacity;
  }

  get trie(): Pick<Trie<Entry>, "items" | "get" | "node" | "digest"> {
    return this.#trie;
  }

  /** Whether it would keep this. When it is full, what expires first makes way. */
  wants(stub: Stub): boolean {
    const rival = this.#rivalOf(stub);
    return !rival || outlasts(stub, rival);
  }

  add(entry: Entry): Promise<void> {
    return this.#changes.take(async () => {
      if (!this.wants(entry)) return;
      const rival = this.#rivalOf(entry);
      await this.#table.put(entry.key, entry);
      await this.#store.flush();
      this.#trie.set(entry);
      this.added.emit(entry);
      if (rival && rival.key !== entry.key) await this.#delete(rival);
    });
  }

  /** Drops what is no longer valid. */
  prune(): Promise<void> {
    return this.#changes.take(async () => {
      const now = this.#clock.now();
      const isVoid = (entry: Entry) =>
        entry.score < entry.difficulty || expiryOf(entry, entry.difficulty) < now;
      for (const entry of this.#trie.items.filter(isVoid)) await this.#delete(entry);
    });
  }

  #rivalOf({ key }: Stub): Entry | undefined {
    const { items } = this.#trie;
    const held = this.#trie.get(key);
    if (held || items.length < this.#capacity) return held;
    return items.reduce((weakest, entry) => (outlasts(weakest, entry) ? entry : weakest));
  }

  async #delete({ key }: Entry): Promise<void> {
    this.#trie.delete(key);
    await this.#table.delete(key);
  }
}
