/** Reading a file's tree from the store. Blocks are verified again on the way out, since disks fail too. */
import { chunks, mapInOrder } from "../async/pipeline.ts";
import { giveBack } from "../async/spares.ts";
import { concat, split, type Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE, type Chk, type FileRef } from "../formats/chk.ts";
import type { Codec } from "../formats/codec.ts";
import { innerRoot, walkTree, type BlockRef } from "../formats/tree.ts";
import type { Store } from "../store/store.ts";

/** Half a MiB: one job for a worker, one pack in a browser's store, one message to a relay. */
export const BATCH_BLOCKS = 16;
/** A file up to this size is handled whole, and together with others. */
export const SMALL_FILE_BYTES = BATCH_BLOCKS * BLOCK_SIZE;
const READS_IN_FLIGHT = 12;

export interface Shelf {
  store: Store;
  codec: Codec;
  holder: string;
}

export async function readCiphertexts({ store, holder }: Shelf, refs: readonly Chk[]): Promise<Bytes[]> {
  const blocks = await store.get(
    holder,
    refs.map(({ query }) => query),
  );
  if (!blocks.every((block) => block !== undefined)) throw new VeldtError({ code: "store-damaged" });
  return blocks;
}

export async function readPlaintext(shelf: Shelf, refs: readonly BlockRef[]): Promise<Bytes> {
  const ciphertexts = await readCiphertexts(shelf, refs);
  const plaintext = await shelf.codec.decode(
    refs.map(({ key, query }, index) => ({ key, query, ciphertext: ciphertexts[index] as Bytes })),
  );
  if (!plaintext) throw new VeldtError({ code: "store-damaged" });
  if (refs.some(({ length }, index) => ciphertexts[index]?.length !== length)) {
    throw new VeldtError({ code: "tree-wrong-size" });
  }
  giveBack(ciphertexts);
  return plaintext;
}

/**
 * The leaves of the files, in order. `beforeOpening` is awaited for inner blocks before they are read. The top blocks
 * of many files are opened together and ahead of their turn, or each file would cost a round trip. `failed`
 * hears of a broken tree at once, while the failure itself waits for those that were opened ahead.
 */
export async function* leafBatches(
  shelf: Shelf,
  files: readonly FileRef[],
  beforeOpening?: (inner: BlockRef[]) => Promise<void> | void,
  failed?: (error: unknown) => void,
): AsyncGenerator<BlockRef[]> {
  const open = async (inner: BlockRef[]) => {
    if (inner.length === 0) return [];
    await beforeOpening?.(inner);
    return split(
      await readPlaintext(shelf, inner),
      inner.map(({ length }) => length),
    );
  };
  const opened = mapInOrder(chunks(files, BATCH_BLOCKS), READS_IN_FLIGHT, async (group) => ({
    group,
    roots: await open(group.filter(({ size }) => size > BLOCK_SIZE).map(innerRoot)),
  }));

  const batch: BlockRef[] = [];
  for await (const { group, roots } of opened) {
    try {
      for (const file of group) {
        const ahead = file.size > BLOCK_SIZE ? roots.splice(0, 1) : [];
        for await (const leaves of walkTree(
          file,
          async (inner) => ahead.pop() ?? concat(await open([inner])),
        )) {
          batch.push(...leaves);
          while (batch.length >= BATCH_BLOCKS) yield batch.splice(0, BATCH_BLOCKS);
        }
      }
    } catch (error) {
      failed?.(error);
      throw error;
    }
  }
  if (batch.length > 0) yield batch;
}

/** Every block of the files, each after its parent. */
export async function* blockBatches(shelf: Shelf, files: readonly FileRef[]): AsyncGenerator<BlockRef[]> {
  const inner: BlockRef[] = [];
  for await (const leaves of leafBatches(shelf, files, (blocks) => void inner.push(...blocks))) {
    yield* chunks(inner.splice(0), BATCH_BLOCKS);
    yield leaves;
  }
}

export function readFile(shelf: Shelf, file: FileRef): AsyncGenerator<Bytes, void> {
  return readFiles(shelf, [file]);
}

/** The files' contents, one after the other. */
export function readFiles(shelf: Shelf, files: readonly FileRef[]): AsyncGenerator<Bytes, void> {
  return mapInOrder(leafBatches(shelf, files), READS_IN_FLIGHT, (leaves) => readPlaintext(shelf, leaves));
}

/** The content of a file's first block. */
export async function readStart(shelf: Shelf, file: FileRef): Promise<Bytes> {
  for await (const leaves of leafBatches(shelf, [file])) return readPlaintext(shelf, leaves.slice(0, 1));
  throw new RangeError("a tree has at least one leaf");
}

export function totalSize(files: readonly FileRef[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

export function lengthOf(refs: readonly BlockRef[]): number {
  return refs.reduce((sum, { length }) => sum + length, 0);
}
