/** GNUnet's Bloom filters: a 64-byte hash is sixteen u32, and each of them, modulo the number of bits, picks one. */
import { sha512 } from "@noble/hashes/sha2.js";
import { concat, type Bytes } from "../bytes/bytes.ts";

const MUTATOR_SIZE = 4;
const BYTES_PER_RESULT = 4;
/** Peers on the way add what they answer, so a filter leaves with room for this many more. */
const SPARE_RESULTS = 32;
const MAX_FILTER_BYTES = 32768;
/** With more than this, a filter of the largest size hides results that are not known. */
export const MAX_FILTERED_RESULTS = MAX_FILTER_BYTES / BYTES_PER_RESULT;

function bitAt(bits: Bytes, hash: Bytes, at: number): number {
  const word = ((hash[at] ?? 0) << 24) | ((hash[at + 1] ?? 0) << 16) | ((hash[at + 2] ?? 0) << 8);
  return ((word | (hash[at + 3] ?? 0)) >>> 0) % (bits.length * 8);
}

export function bloomAdd(bits: Bytes, hash: Bytes): void {
  for (let at = 0; at < hash.length && bits.length > 0; at += 4) {
    const bit = bitAt(bits, hash, at);
    bits[bit >> 3] = (bits[bit >> 3] ?? 0) | (1 << (bit & 7));
  }
}

export function bloomHas(bits: Bytes, hash: Bytes): boolean {
  if (bits.length === 0) return false;
  for (let at = 0; at < hash.length; at += 4) {
    const bit = bitAt(bits, hash, at);
    if (!((bits[bit >> 3] ?? 0) & (1 << (bit & 7)))) return false;
  }
  return true;
}

/**
 * The results that an asker has: a mutator, then bits. Each round of a lookup has a new mutator, so a result that
 * the filter hides by accident is found in the next. Any length is valid, since GNUnet adds four bytes at each hop.
 */
export class ResultFilter {
  readonly bytes: Bytes;
  readonly mutator: Bytes;
  readonly #bits: Bytes;

  static of(known: readonly Bytes[], mutator: number): ResultFilter {
    const wanted = BYTES_PER_RESULT * (known.length + SPARE_RESULTS);
    const bytes = new Uint8Array(
      MUTATOR_SIZE + Math.min(MAX_FILTER_BYTES, 2 ** Math.ceil(Math.log2(wanted))),
    );
    new DataView(bytes.buffer).setUint32(0, mutator);
    const filter = new ResultFilter(bytes);
    for (const identity of known) filter.add(filter.mutate(identity));
    return filter;
  }

  constructor(bytes: Bytes) {
    this.bytes = bytes;
    this.mutator = bytes.subarray(0, MUTATOR_SIZE);
    this.#bits = bytes.subarray(MUTATOR_SIZE);
  }

  /** What stands for a result in this filter. */
  mutate(identity: Bytes): Bytes {
    return sha512(concat([identity, this.mutator]));
  }

  has(mutated: Bytes): boolean {
    return bloomHas(this.#bits, mutated);
  }

  add(mutated: Bytes): void {
    bloomAdd(this.#bits, mutated);
  }
}
