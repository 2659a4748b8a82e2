/** Delays that double up to a limit. Each is shortened by up to a quarter, so that peers fall out of step. */
export class Backoff {
  readonly #first: number;
  readonly #longest: number;
  readonly #random: () => number;
  #delay: number;

  constructor(first: number, longest: number, random = Math.random) {
    this.#first = this.#delay = first;
    this.#longest = longest;
    this.#random = random;
  }

  next(): number {
    const delay = this.#delay;
    this.#delay = Math.min(2 * delay, this.#longest);
    return delay * (1 - this.#random() / 4);
  }

  reset(): void {
    this.#delay = this.#first;
  }
}
