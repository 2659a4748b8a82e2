import { createHash } from "node:crypto";

/** All the randomness of one run, from a seed. The generator is sfc32. */
export class Chance {
  #state;

  constructor(seed) {
    this.#state = new Int32Array(Uint8Array.from(createHash("sha256").update(String(seed)).digest()).buffer);
  }

  /** From 0 to 1. */
  next = () => {
    const state = this.#state;
    const value = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + value;
    return (value >>> 0) / 2 ** 32;
  };

  bytes = (length) => Uint8Array.from({ length }, () => this.next() * 256);

  between(low, high) {
    return low + this.next() * (high - low);
  }

  pick(items) {
    return items[Math.floor(this.next() * items.length)];
  }

  /** Up to `count` of `items`, each at most once. */
  sample(items, count) {
    const left = [...items];
    return Array.from(
      { length: Math.min(count, left.length) },
      () => left.splice(Math.floor(this.next() * left.length), 1)[0],
    );
  }
}
