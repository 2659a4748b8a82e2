/**
 * Where a directory's entries go. No entry that fits in a block straddles two, so each block can be read by itself.
 * A directory's URI depends on the order, so ties are broken exactly as GNUnet breaks them.
 */
import { countWhile } from "../bytes/search.ts";
import { BLOCK_SIZE } from "./chk.ts";

/** The offset of each entry, given their lengths in the order they were added, and where the first may start. */
export function layOut(lengths: readonly number[], start: number): { offsets: number[]; end: number } {
  const queue = new Queue(lengths);
  const offsets = new Array<number>(lengths.length);
  let end = start;
  for (let placed = 0; placed < lengths.length; placed++) {
    const used = end % BLOCK_SIZE;
    const { index, length } = queue.take(
      used === 0 ? queue.fullest() : queue.longestBelow(BLOCK_SIZE - used),
    );
    const boundary = end + length - ((end + length) % BLOCK_SIZE);
    const offset = end < boundary && boundary < end + length ? boundary : end;
    offsets[index] = offset;
    end = offset + length;
  }
  return { offsets, end };
}

/** The entries of one length that are still to be placed, by their places in the queue, the frontmost last. */
interface Group {
  length: number;
  places: number[];
}

/**
 * The entries still to be placed, the last added in front. Of equally good ones the frontmost is taken, and the entry
 * at the very front moves into its place. Grouping by length spares a search of all entries at every step.
 */
class Queue {
  readonly #entries: { index: number; group: Group }[];
  /** Shortest first, and none empty. */
  readonly #groups: Group[];
  #front = 0;

  constructor(lengths: readonly number[]) {
    const groups = new Map<number, Group>();
    const entries = lengths.map((length, index) => {
      const group = groups.get(length) ?? { length, places: [] };
      groups.set(length, group);
      group.places.push(lengths.length - 1 - index);
      return { index, group };
    });
    this.#entries = entries.reverse();
    this.#groups = [...groups.values()].sort((a, b) => a.length - b.length);
  }

  /** The place of the entry that fills most of its last block. */
  fullest(): number {
    const lead = (a: Group, b: Group) =>
      (a.length % BLOCK_SIZE) - (b.length % BLOCK_SIZE) || front(b) - front(a);
    return front(this.#groups.reduce((best, group) => (lead(group, best) > 0 ? group : best)));
  }

  /** The place of the longest entry that is shorter than `room`; if there is none, the front. */
  longestBelow(room: number): number {
    const group = this.#groups[countWhile(this.#groups, ({ length }) => length < room) - 1];
    return group ? front(group) : this.#front;
  }

  take(place: number): { index: number; length: number } {
    const [taken, first] = [this.#entries[place], this.#entries[this.#front++]];
    if (!taken || !first) throw new RangeError("the queue is empty");
    const { length, places } = taken.group;
    places.pop();
    if (first !== taken) {
      const moved = first.group.places;
      moved.pop();
      moved.splice(
        countWhile(moved, (other) => other > place),
        0,
        place,
      );
      this.#entries[place] = first;
    }
    if (places.length === 0) {
      this.#groups.splice(
        countWhile(this.#groups, (group) => group.length < length),
        1,
      );
    }
    return { index: taken.index, length };
  }
}

function front({ places }: Group): number {
  return places.at(-1) as number;
}
