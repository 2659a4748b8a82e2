import { SECOND, type Clock } from "../../async/clock.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { byDistance, compareDistance, type Contact } from "../contacts.ts";
import { KEY_SIZE } from "../crypto.ts";

const BUCKET_SIZE = 8;
/** A node is checked after a minute of silence, so by now it has missed three checks. */
const DEAD_AFTER = 90 * SECOND;

export interface Neighbour extends Contact {
  heardAt: number;
  askedAt: number;
}

/** Nodes that have answered, around one key. */
abstract class Neighbours {
  readonly centre: Bytes;
  readonly #clock: Clock;
  readonly #nodes = new Map<string, Neighbour>();

  constructor(clock: Clock, centre: Bytes) {
    this.#clock = clock;
    this.centre = centre;
  }

  all(): Neighbour[] {
    return [...this.#nodes.values()];
  }

  get(key: Bytes): Neighbour | undefined {
    return this.#nodes.get(mapKey(key));
  }

  wants(key: Bytes): boolean {
    return !this.get(key) && this.place(key) !== "none";
  }

  heard(node: Contact): void {
    const place = this.get(node.key) ? "free" : this.place(node.key);
    if (place === "none") return;
    if (place !== "free") this.#nodes.delete(mapKey(place.key));
    const now = this.#clock.now();
    this.#nodes.set(mapKey(node.key), { ...node, heardAt: now, askedAt: this.get(node.key)?.askedAt ?? 0 });
  }

  prune(): void {
    for (const [id, { heardAt }] of this.#nodes) {
      if (this.#clock.now() - heardAt > DEAD_AFTER) this.#nodes.delete(id);
    }
  }

  /** Whether a new key has room, or whom it would displace. */
  protected abstract place(key: Bytes): "free" | "none" | Neighbour;
}

/** Kademlia's table. A node that answers is never displaced, so a flood of new keys cannot take it over. */
export class Buckets extends Neighbours {
  protected place(key: Bytes): "free" | "none" {
    const bucket = this.#bucketOf(key);
    return this.all().filter((node) => this.#bucketOf(node.key) === bucket).length < BUCKET_SIZE
      ? "free"
      : "none";
  }

  #bucketOf(key: Bytes): number {
    const index = key.findIndex((byte, at) => byte !== this.centre[at]);
    if (index < 0) return 8 * KEY_SIZE;
    return 8 * index + Math.clz32((key[index] ?? 0) ^ (this.centre[index] ?? 0)) - 24;
  }
}

/** The eight nodes that are closest to a key. */
export class Closest extends Neighbours {
  protected place(key: Bytes): "free" | "none" | Neighbour {
    const farthest = byDistance(this.centre, this.all())[BUCKET_SIZE - 1];
    if (!farthest) return "free";
    return compareDistance(this.centre, key, farthest.key) < 0 ? farthest : "none";
  }
}
