/** Everything that GAP leaves to chance. */

/** From 0 up to 1, and not to be foreseen by others. */
export type Random = () => number;

/**
 * A number that falls at each hop, and yet says nothing about how many hops it has come. It starts from a geometric
 * distribution, which has no memory: take anything off, and what is still positive is distributed as it was before.
 */
class Countdown {
  readonly #ratio: number;
  readonly #maxStep: number;

  /** Each value is `ratio` times as likely as the one below it. */
  constructor(ratio: number, maxStep: number) {
    this.#ratio = ratio;
    this.#maxStep = maxStep;
  }

  /** From 1 to 255. */
  draw(random: Random): number {
    return 1 + (Math.floor(Math.log(1 - random()) / Math.log(this.#ratio)) % 255);
  }

  /** Undefined when it has run out. */
  lower(value: number, random: Random): number | undefined {
    const left = value - 1 - Math.floor(random() * this.#maxStep);
    return left > 0 ? left : undefined;
  }
}

/** Nine queries in ten outlive each hop. */
export const TTL = new Countdown(0.96, 4);
/** Four on average. */
export const PRIORITY = new Countdown(0.75, 2);

/** Exponential, so that how long something has waited does not tell when it will leave; cut off at five times the mean. */
export function drawDelay(mean: number, random: Random): number {
  return mean * Math.min(5, -Math.log(1 - random()));
}

/** In a random order in which the heavier tend to come first. */
export function shuffled<T>(
  items: Iterable<T>,
  random: Random,
  weightOf: (item: T) => number = () => 1,
): T[] {
  return Array.from(items, (item) => ({ item, lot: -Math.log(1 - random()) / weightOf(item) }))
    .sort((a, b) => a.lot - b.lot)
    .map(({ item }) => item);
}

/** The platform's secure generator, read in batches. */
export function secureRandom(): Random {
  const words = new Uint32Array(256);
  let left = 0;
  return () => {
    if (left === 0) left = crypto.getRandomValues(words).length;
    return (words[--left] ?? 0) / 2 ** 32;
  };
}
