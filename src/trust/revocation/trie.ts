import { sha256 } from "@noble/hashes/sha2.js";
import type { Bytes } from "../../bytes/bytes.ts";
import { Writer } from "../../bytes/writer.ts";
import { DIGEST_SIZE, FAN_OUT, writeStubs, type Message, type Stub } from "./messages.ts";

export const DIGITS = Array.from({ length: FAN_OUT }, (_, digit) => digit.toString(16));
export const EMPTY_DIGEST = digestOf({ type: "leaf", stubs: [] });

type TrieNode = Message & { type: "leaf" | "branch" };

/**
 * A set of stubs as a Merkle trie over their keys' hexadecimal digits. A prefix with more than 16 keys is a branch, so
 * the shape depends on the set alone, and two peers need only look below the prefixes whose digests differ.
 */
export class Trie<T extends Stub> {
  /** In the order of their keys. */
  readonly #items: T[];
  readonly #branchDigests = new Map<string, Bytes>();

  constructor(items: readonly T[] = []) {
    this.#items = items.toSorted((a, b) => (a.key < b.key ? -1 : 1));
  }

  get items(): readonly T[] {
    return this.#items;
  }

  get(key: string): T | undefined {
    const item = this.#items[this.#placeOf(key)];
    return item?.key === key ? item : undefined;
  }

  set(item: T): void {
    this.#replace(item.key, [item]);
  }

  delete(key: string): void {
    this.#replace(key, []);
  }

  node(prefix: string): TrieNode {
    const [start, end] = [this.#placeOf(prefix), this.#placeOf(`${prefix}~`)];
    if (end - start <= FAN_OUT) return { type: "leaf", stubs: this.#items.slice(start, end) };
    return { type: "branch", digests: DIGITS.map((digit) => this.digest(prefix + digit)) };
  }

  digest(prefix: string): Bytes {
    const known = this.#branchDigests.get(prefix);
    if (known) return known;
    const node = this.node(prefix);
    const digest = digestOf(node);
    if (node.type === "branch") this.#branchDigests.set(prefix, digest);
    return digest;
  }

  #replace(key: string, items: T[]): void {
    this.#items.splice(this.#placeOf(key), this.get(key) ? 1 : 0, ...items);
    for (let length = 0; length < key.length; length++) this.#branchDigests.delete(key.slice(0, length));
  }

  /** How many keys sort before `key`. */
  #placeOf(key: string): number {
    let [low, high] = [0, this.#items.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#items[middle] as T).key < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function digestOf(node: TrieNode): Bytes {
  const writer =
    node.type === "leaf"
      ? writeStubs(new Writer().u8(0), node.stubs)
      : new Writer().u8(1).bytes(...node.digests);
  return sha256(writer.finish()).slice(0, DIGEST_SIZE);
}
