import { mapInOrder } from "../async/pipeline.ts";
import { equal } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { FileRef } from "../formats/chk.ts";
import type { BlockRef } from "../formats/tree.ts";
import type { Swarm } from "./exchange/swarm.ts";
import { leafBatches, lengthOf, readPlaintext, type Shelf } from "./stored-tree.ts";

/** 16 MiB, two full request windows. It is also all that a download holds in memory. */
const BATCHES_IN_FLIGHT = 16;

export interface FetchOptions {
  swarm: Swarm;
  /** Whether block keys are hashes of their plaintext, which lets a wrong key be noticed. */
  convergent: boolean;
  /** Called when blocks have been added to the store. */
  stored: () => void;
  /** Called with the length of the part of the file that is in the store without a gap. */
  progress: (bytes: number) => void;
  /** Must abort the swarm's signal; the other batches would otherwise wait on for their blocks. */
  abort: (error: unknown) => void;
}

/** Brings a whole tree into the store, fetching only the blocks that are not there. */
export async function fetchTree(shelf: Shelf, file: FileRef, options: FetchOptions): Promise<void> {
  const { store, holder, codec } = shelf;

  const obtain = async (refs: BlockRef[]) => {
    const present = await store.has(
      holder,
      refs.map(({ query }) => query),
    );
    const missing = refs.filter((_, index) => !present[index]);
    if (missing.length === 0) return;
    const blocks = options.swarm.fetch(missing.map(({ query }) => query));
    // A pause rejects the rest of the batch. What has arrived by then is kept.
    const outcomes = await Promise.allSettled(blocks);
    const arrived = missing.flatMap(({ query, length }, index) => {
      const outcome = outcomes[index];
      if (outcome?.status !== "fulfilled") return [];
      if (outcome.value.length !== length) throw new VeldtError({ code: "tree-wrong-size" });
      return { query, data: outcome.value };
    });
    if (arrived.length > 0) await store.put(holder, arrived);
    await Promise.all(blocks);
    options.stored();
  };

  const obtainChecked = async (refs: BlockRef[]) => {
    await obtain(refs);
    if (!options.convergent || !refs.every(({ query }) => equal(query, file.query))) return;
    const [hash] = await codec.hash([await readPlaintext(shelf, refs)]);
    if (!hash || !equal(hash, file.key)) throw new VeldtError({ code: "uri-wrong-key" });
  };

  const abortWith = (error: unknown): never => {
    options.abort(error);
    throw error;
  };

  async function* batches() {
    try {
      yield* leafBatches(shelf, file, (inner) => obtainChecked([inner]));
    } catch (error) {
      abortWith(error);
    }
    options.swarm.finish();
  }

  let done = 0;
  const lengths = mapInOrder(batches(), BATCHES_IN_FLIGHT, (leaves) =>
    obtainChecked(leaves).then(() => lengthOf(leaves), abortWith),
  );
  for await (const length of lengths) options.progress((done += length));
}
