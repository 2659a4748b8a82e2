import { mapInOrder } from "../async/pipeline.ts";
import { equal, mapKey } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { FileRef } from "../formats/chk.ts";
import type { BlockRef } from "../formats/tree.ts";
import type { Swarm } from "./exchange/swarm.ts";
import { BATCH_BLOCKS, leafBatches, lengthOf, readPlaintext, type Shelf } from "./stored-tree.ts";

/**
 * 32 MiB, four full request windows: look-ups wait behind writes, and with fewer a distant source runs out of requests.
 * It is also all that a download holds in memory, unless it is being played.
 */
const BATCHES_IN_FLIGHT = 64;
/** With those that were hurried. Each seek leaves a few behind. */
const MAX_BATCHES_UNDER_WAY = 128;

/** Resolves once `batch` is in the store. It is fetched before anything else, and then those `ahead` of it. */
export type Hurry = (batch: BlockRef[], ahead: BlockRef[][]) => Promise<void>;

export interface FetchOptions {
  swarm: Pick<Swarm, "fetch" | "finish" | "prefer">;
  /** Is given the way to jump the queue, and `undefined` when the fetch is over. */
  lend?: (hurry: Hurry | undefined) => void;
  /** A file whose top block's key should be the hash of its plaintext, which lets a mistyped key be noticed. */
  convergentRoot?: FileRef;
  /** Is shown the blocks that are about to be asked for. */
  asking?: (refs: BlockRef[]) => void;
  /** Called when blocks have been added to the store. */
  stored: () => void;
  /** Called with the length of the part of the files that is in the store without a gap. */
  progress: (bytes: number) => void;
  /** The swarm's. It also ends a long stretch of blocks that are there already. */
  signal: AbortSignal;
  /** Must abort the swarm's signal; the other batches would otherwise wait on for their blocks. */
  abort: (error: unknown) => void;
}

/** Brings whole trees into the store, fetching only the blocks that are not there. */
export async function fetchTrees(
  shelf: Shelf,
  files: readonly FileRef[],
  options: FetchOptions,
): Promise<void> {
  const { store, holder, codec } = shelf;

  /** Batches whose blocks are still on their way. Unless someone is watching, a write can wait for the next of them. */
  let [awaited, watched] = [0, false];

  const obtain = async (refs: BlockRef[]) => {
    options.signal.throwIfAborted();
    const present = await store.has(
      holder,
      refs.map(({ query }) => query),
    );
    const missing = refs.filter((_, index) => !present[index]);
    if (missing.length === 0) return;
    options.asking?.(missing);
    const blocks = options.swarm.fetch(missing.map(({ query }) => query));
    // A pause rejects the rest of the batch. What has arrived by then is kept.
    awaited++;
    const outcomes = await Promise.allSettled(blocks);
    const more = --awaited > 0 && !watched && refs.length === BATCH_BLOCKS;
    const arrived = missing.flatMap(({ query, length }, index) => {
      const outcome = outcomes[index];
      if (outcome?.status !== "fulfilled") return [];
      if (outcome.value.length !== length) throw new VeldtError({ code: "tree-wrong-size" });
      return { query, data: outcome.value };
    });
    if (arrived.length > 0) await store.put(holder, arrived, more);
    await Promise.all(blocks);
    options.stored();
  };

  const obtainChecked = async (refs: BlockRef[]) => {
    await obtain(refs);
    const file = options.convergentRoot;
    if (!file || !refs.every(({ query }) => equal(query, file.query))) return;
    const [hash] = await codec.hash([await readPlaintext(shelf, refs)]);
    if (!hash || !equal(hash, file.key)) throw new VeldtError({ code: "uri-wrong-key" });
  };

  const abortWith = (error: unknown): never => {
    options.abort(error);
    throw error;
  };

  /** A batch is stored only when it is whole. Until then, whoever else wants it has to wait for the same blocks. */
  const underWay = new Map<string, Promise<void>>();
  const obtainOnce = (refs: BlockRef[]) => {
    const key = refs.map(({ query }) => mapKey(query)).join();
    const obtained =
      underWay.get(key) ??
      obtainChecked(refs)
        .catch(abortWith)
        .finally(() => underWay.delete(key));
    underWay.set(key, obtained);
    return obtained;
  };

  const hurry: Hurry = async (batch, ahead) => {
    watched = true;
    options.swarm.prefer([batch, ...ahead].flat().map(({ query }) => query));
    while (underWay.size >= MAX_BATCHES_UNDER_WAY) await Promise.race(underWay.values());
    const obtained = obtainOnce(batch);
    // A failure has aborted the whole fetch.
    for (const next of ahead) obtainOnce(next).catch(() => undefined);
    await obtained;
  };

  /** Behind the leaves that are queued, an inner block would arrive only when nothing was left to ask for. */
  const obtainFirst = (inner: BlockRef[]) => {
    options.swarm.prefer(inner.map(({ query }) => query));
    return obtainOnce(inner);
  };

  async function* batches() {
    try {
      yield* leafBatches(shelf, files, obtainFirst, abortWith);
    } catch (error) {
      abortWith(error);
    }
    options.swarm.finish();
  }

  let done = 0;
  const lengths = mapInOrder(batches(), BATCHES_IN_FLIGHT, (leaves) =>
    obtainOnce(leaves).then(() => lengthOf(leaves)),
  );
  options.lend?.(hurry);
  try {
    for await (const length of lengths) options.progress((done += length));
  } finally {
    options.lend?.(undefined);
    await Promise.allSettled(underWay.values());
  }
}
