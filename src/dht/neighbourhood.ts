/**
 * Where a message goes next: at random for log2(size) hops, then towards its key. Guests come and go, so they are
 * never nearest to a key while a router is in reach, and they carry a message only when no router is left to.
 */
import { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { bloomAdd, bloomHas } from "./bloom.ts";
import { compareDistance, distance } from "./distance.ts";
import type { Neighbour } from "./neighbour.ts";
import type { Trust } from "./underlay.ts";
import type { Course } from "./wire.ts";

export const MAX_REPLICATION = 16;
/** A message that starts on one path is lost with one peer, so its originator starts it on up to this many. */
export const FIRST_HOPS = 3;
const TRUST_RANK: Record<Trust, number> = { proven: 0, reachable: 1, unverified: 2 };

function clampReplication(replication: number): number {
  return Math.min(MAX_REPLICATION, Math.max(1, replication));
}

/** To how many neighbours a message goes that has made `hops` hops. `lot` is random, from 0 to 1. */
export function outDegree(hops: number, replication: number, log2Size: number, lot: number): number {
  if (hops > 4 * log2Size) return 0;
  if (hops > 2 * log2Size) return 1;
  const extra = clampReplication(replication) - 1;
  const target = 1 + extra / (log2Size + extra * hops);
  return Math.floor(target) + Number(lot < target % 1);
}

export class Neighbourhood {
  /** Fires with a router that has just become one, or with nothing when one has gone. */
  readonly changed = new Emitter<Neighbour | undefined>();
  readonly routers = new Set<Neighbour>();
  readonly guests = new Set<Neighbour>();
  readonly #self: { hash: Bytes; isRouter: boolean };
  readonly #random: () => number;
  /** Every wire to each peer, oldest first. Only the most trusted is routed to, so a key cannot be taken over. */
  readonly #wires = new Map<string, Neighbour[]>();

  constructor(self: { hash: Bytes; isRouter: boolean }, random: () => number) {
    this.#self = self;
    this.#random = random;
  }

  has(id: string): boolean {
    return this.#wires.get(id)?.some(({ wire }) => wire.trust !== "unverified") ?? false;
  }

  /** Takes note of a neighbour that is new, has changed or has gone. */
  review(neighbour: Neighbour): void {
    const before = this.#wires.get(neighbour.id) ?? [];
    const wires = (before.includes(neighbour) ? before : [...before, neighbour]).filter(({ gone }) => !gone);
    if (wires.length > 0) this.#wires.set(neighbour.id, wires);
    else this.#wires.delete(neighbour.id);

    const wasRouter = before.some((each) => this.routers.has(each));
    for (const each of before) for (const set of [this.routers, this.guests]) set.delete(each);
    const [best] = wires.toSorted((a, b) => TRUST_RANK[a.wire.trust] - TRUST_RANK[b.wire.trust]);
    if (best && best.wire.trust !== "unverified") (best.isRouter ? this.routers : this.guests).add(best);
    if (wasRouter !== (best?.isRouter ?? false)) this.changed.emit(wasRouter ? undefined : best);
  }

  /** Whether a block under `key` belongs here: no router that the message has yet to visit is a better place. */
  isResponsible(key: Bytes, course: Course, log2Size: number): boolean {
    const nearer = this.#nearer(key);
    return (
      nearer.every(({ hash }) => bloomHas(course.visited, hash)) ||
      this.#isClose(key, course, log2Size, nearer)
    );
  }

  /** The next hops, and the course that the message has when it leaves for them. */
  steer(key: Bytes, course: Course, log2Size: number): { targets: Neighbour[]; course: Course } {
    const { hops, replication } = course;
    const walking = hops < log2Size;
    let count = outDegree(hops, replication, log2Size, this.#random());
    if (count > 0 && course.visited.every((byte) => byte === 0))
      count = Math.max(count, Math.min(FIRST_HOPS, replication));
    if (count > 0 && !walking) count = this.#greedyDegree(key, course, log2Size, count);

    const candidates = count > 0 ? this.#unvisited(course) : [];
    const targets: Neighbour[] = [];
    while (targets.length < count && candidates.length > 0) {
      const index = walking
        ? Math.floor(this.#random() * candidates.length)
        : indexOfNearest(key, candidates);
      targets.push(...candidates.splice(index, 1));
    }
    const visited = course.visited.slice();
    for (const { hash } of [this.#self, ...targets]) bloomAdd(visited, hash);
    return { targets, course: { hops: hops + 1, replication, visited } };
  }

  /** All greedy paths meet at the nearest routers, so what happens there decides the fate of a message. */
  #greedyDegree(key: Bytes, course: Course, log2Size: number, usual: number): number {
    const nearer = this.#nearer(key);
    const unvisited = nearer.filter(({ hash }) => !bloomHas(course.visited, hash)).length;
    // One at a time, the nearest of them could swallow every path.
    if (unvisited > 0)
      return this.#isClose(key, course, log2Size, nearer) ? Math.max(usual, unvisited) : usual;
    // Going on would only lead away from the key. GNUnet's peers measure distance differently, so they do not count.
    const served = nearer.filter(({ wire }) => wire.trust === "proven").length;
    return this.#self.isRouter && served >= clampReplication(course.replication) ? 0 : usual;
  }

  /** Whether the walk is over, and this is among the key's nearest routers, both of its neighbours and of all. */
  #isClose(key: Bytes, { hops, replication }: Course, log2Size: number, nearer: Neighbour[]): boolean {
    const copies = clampReplication(replication);
    const likelyRank = distance(key, this.#self.hash) * 2 ** log2Size;
    return this.#self.isRouter && hops >= log2Size && nearer.length < copies && likelyRank < 2 * copies;
  }

  #nearer(key: Bytes): Neighbour[] {
    const { isRouter, hash: own } = this.#self;
    return [...this.routers].filter(({ hash }) => !isRouter || compareDistance(key, hash, own) < 0);
  }

  #unvisited({ visited }: Course): Neighbour[] {
    const among = (set: Set<Neighbour>) => [...set].filter(({ hash }) => !bloomHas(visited, hash));
    const routers = among(this.routers);
    return routers.length > 0 ? routers : among(this.guests);
  }
}

function indexOfNearest(key: Bytes, candidates: Neighbour[]): number {
  return candidates.indexOf(candidates.reduce((a, b) => (compareDistance(key, a.hash, b.hash) <= 0 ? a : b)));
}
