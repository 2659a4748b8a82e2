/** Reading any part of a file while it is being downloaded. What is read is fetched first. */
import { abortable } from "../async/abort.ts";
import { chunks } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { BLOCK_SIZE, type FileRef } from "../formats/chk.ts";
import { walkTree, type BlockRef } from "../formats/tree.ts";
import type { Hurry } from "./fetch-tree.ts";
import { BATCH_BLOCKS, readPlaintext, type Shelf } from "./stored-tree.ts";

const BATCH_BYTES = BATCH_BLOCKS * BLOCK_SIZE;
/** Batches that are asked for with the one being read, so that the line is not given back between two reads. */
const READ_AHEAD = 6;

export class Playhead {
  readonly #shelf: Shelf;
  #hurry: Hurry | undefined;
  #change = Promise.withResolvers<undefined>();

  constructor(shelf: Shelf) {
    this.#shelf = shelf;
  }

  /** Says how blocks can be had from now on, if at all. Waiting reads look in the store again. */
  readonly follow = (hurry: Hurry | undefined): void => {
    this.#hurry = hurry;
    this.#change.resolve(undefined);
    this.#change = Promise.withResolvers();
  };

  /** The bytes from `start` up to `end`, or to the end of the file. It waits for those that have yet to arrive. */
  async *read(file: FileRef, start: number, end: number, signal: AbortSignal): AsyncGenerator<Bytes, void> {
    if (!Number.isSafeInteger(start) || start < 0) throw new RangeError("that is no place in a file");
    const stop = Math.min(end, file.size);
    if (!(start < stop)) return;
    const open = (inner: BlockRef) => this.#plaintext([inner], [], signal);
    // The download's own batches, so that the two never fetch the same block.
    let at = start - (start % BATCH_BYTES);
    for await (const leaves of walkTree(file, open, at)) {
      const batches = [...chunks(leaves, BATCH_BLOCKS)];
      for (let batch = batches.shift(); batch; batch = batches.shift()) {
        const plaintext = await this.#plaintext(batch, batches.slice(0, READ_AHEAD), signal);
        yield plaintext.slice(Math.max(0, start - at), stop - at);
        if ((at += BATCH_BYTES) >= stop) return;
      }
    }
  }

  async #plaintext(batch: BlockRef[], ahead: BlockRef[][], signal: AbortSignal): Promise<Bytes> {
    const { store, holder } = this.#shelf;
    const queries = batch.map(({ query }) => query);
    for (;;) {
      signal.throwIfAborted();
      const changed = this.#change.promise;
      // A failure is the download's to report. The read goes on if the download does.
      const arrived = this.#hurry?.(batch, ahead).catch(() => changed);
      if ((await store.has(holder, queries)).every(Boolean)) break;
      await abortable<unknown>(arrived ?? changed, signal);
      if (arrived && changed === this.#change.promise) break;
    }
    return readPlaintext(this.#shelf, batch);
  }
}
