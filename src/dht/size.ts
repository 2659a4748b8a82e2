/**
 * How many routers the network has. Hashes are spread evenly, so the distance to a router's k-th nearest shows how
 * densely they lie. One such sample is rough, and can be skewed by peers who choose their keys; so routers tell their
 * neighbours their samples, and everyone goes by the median.
 */
import { HOUR, type Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { distance } from "./distance.ts";
import type { Neighbour } from "./neighbour.ts";
import type { Neighbourhood } from "./neighbourhood.ts";

/** As many as a bucket holds, so that discovery finds them all. */
const SAMPLE_SIZE = 4;
const SIGHTING_LIFETIME = HOUR;
/** The least leaves eight hops, for a chain of peers that cannot see past their neighbours. */
const LOG2_RANGE = { min: 2, max: 20 };

export class SizeEstimate {
  readonly #self: { hash: Bytes; isRouter: boolean };
  readonly #neighbours: Neighbourhood;
  readonly #clock: Clock;
  /** The nearest routers that were heard of, reachable or not: when, by their distance. */
  readonly #sighted = new Map<number, number>();
  #current: { sample: number; log2: number } | undefined;

  constructor(self: { hash: Bytes; isRouter: boolean }, neighbours: Neighbourhood, clock: Clock) {
    this.#self = self;
    this.#neighbours = neighbours;
    this.#clock = clock;
    neighbours.changed.on(() => (this.#current = undefined));
  }

  /** What routing goes by. */
  get log2(): number {
    return (this.#current ??= this.#estimate()).log2;
  }

  /** What this peer's own view suggests, also as log2. */
  get sample(): number {
    return (this.#current ??= this.#estimate()).sample;
  }

  report(from: Neighbour, sample: number): void {
    from.reportedSize = sample;
    this.#current = undefined;
  }

  sight(hash: Bytes): void {
    const away = distance(this.#self.hash, hash);
    const known = this.#sighted.has(away);
    this.#sighted.set(away, this.#clock.now());
    if (this.#sighted.size > SAMPLE_SIZE) this.#sighted.delete(Math.max(...this.#sighted.keys()));
    if (!known && this.#sighted.has(away)) this.#current = undefined;
  }

  sweep(): void {
    for (const [away, at] of this.#sighted) {
      if (this.#clock.now() - at > SIGHTING_LIFETIME) this.#sighted.delete(away);
    }
    this.#current = undefined;
  }

  #estimate(): { sample: number; log2: number } {
    const routers = [...this.#neighbours.routers];
    const linked = routers.map(({ hash }) => distance(this.#self.hash, hash));
    const distances = [...new Set([...linked, ...this.#sighted.keys()])].sort((a, b) => a - b);
    const byDensity = (SAMPLE_SIZE - 0.5) / (distances[SAMPLE_SIZE - 1] ?? Infinity);
    const sample = Math.min(LOG2_RANGE.max, Math.log2(1 + Math.max(distances.length, byDensity)));

    const samples = routers.flatMap(({ reportedSize }) => reportedSize ?? []);
    if (this.#self.isRouter) samples.push(sample);
    samples.sort((a, b) => a - b);
    const median = samples[(samples.length - 1) >> 1] ?? 0;
    return { sample, log2: Math.min(LOG2_RANGE.max, Math.max(LOG2_RANGE.min, median)) };
  }
}
