/** The XOR metric, with the first byte the most significant. */
import type { Bytes } from "../bytes/bytes.ts";

/** Negative if `a` is nearer to `key` than `b` is. */
export function compareDistance(key: Bytes, a: Bytes, b: Bytes): number {
  for (let index = 0; index < key.length; index++) {
    const byte = key[index] ?? 0;
    const difference = ((a[index] ?? 0) ^ byte) - ((b[index] ?? 0) ^ byte);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** As a share of the whole key space, from 0 to 1. */
export function distance(a: Bytes, b: Bytes): number {
  let share = 0;
  for (let index = 5; index >= 0; index--) share = (share + ((a[index] ?? 0) ^ (b[index] ?? 0))) / 256;
  return share;
}

/** Peers with the same number of leading bits in common with one's own hash share a bucket. */
export function sharedBits(a: Bytes, b: Bytes): number {
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return index === a.length ? 8 * a.length : 8 * index + Math.clz32((a[index] ?? 0) ^ (b[index] ?? 0)) - 24;
}

/** A set of equally long byte strings, as `mapKey` writes them, that finds the nearest without looking at all. */
export class KeyIndex {
  readonly #sorted: string[] = [];

  add(key: string): void {
    this.#sorted.splice(this.#placeOf(key), 0, key);
  }

  delete(key: string): void {
    const place = this.#placeOf(key);
    if (this.#sorted[place] === key) this.#sorted.splice(place, 1);
  }

  /** Nearest first. */
  nearest(target: string, count: number): string[] {
    const found: string[] = [];
    const descend = (start: number, end: number, bit: number) => {
      if (found.length === count || start === end) return;
      if (end - start === 1) {
        found.push(this.#sorted[start] ?? "");
        return;
      }
      const isSet = (key: string) => (key.charCodeAt(bit >> 3) & (0x80 >> (bit & 7))) !== 0;
      const split = this.#first(isSet, start, end);
      if (isSet(target)) descend(split, end, bit + 1);
      descend(start, split, bit + 1);
      if (!isSet(target)) descend(split, end, bit + 1);
    };
    descend(0, this.#sorted.length, 0);
    return found;
  }

  #placeOf(key: string): number {
    return this.#first((other) => other >= key, 0, this.#sorted.length);
  }

  #first(test: (key: string) => boolean, start: number, end: number): number {
    while (start < end) {
      const middle = (start + end) >> 1;
      if (test(this.#sorted[middle] ?? "")) end = middle;
      else start = middle + 1;
    }
    return start;
  }
}
