/** Reading a file's tree from the store. Blocks are verified again on the way out, since disks fail too. */
import { chunks, mapInOrder } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { Chk, FileRef } from "../formats/chk.ts";
import type { Codec } from "../formats/codec.ts";
import { walkTree, type BlockRef } from "../formats/tree.ts";
import type { Store } from "../store/store.ts";

/** 1 MiB: one job for a worker, one pack in a browser's store, one message to a relay. */
export const BATCH_BLOCKS = 32;
const READS_IN_FLIGHT = 4;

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
  return plaintext;
}

/** The leaves in file order. `beforeOpening` is awaited for each inner block, before it is read. */
export async function* leafBatches(
  shelf: Shelf,
  file: FileRef,
  beforeOpening?: (inner: BlockRef) => Promise<void> | void,
): AsyncGenerator<BlockRef[]> {
  const open = async (inner: BlockRef) => {
    await beforeOpening?.(inner);
    return readPlaintext(shelf, [inner]);
  };
  for await (const leaves of walkTree(file, open)) yield* chunks(leaves, BATCH_BLOCKS);
}

/** Every block of the tree, each after its parent. */
export async function* blockBatches(shelf: Shelf, file: FileRef): AsyncGenerator<BlockRef[]> {
  const inner: BlockRef[] = [];
  for await (const leaves of leafBatches(shelf, file, (block) => void inner.push(block))) {
    if (inner.length > 0) yield inner.splice(0);
    yield leaves;
  }
}

export function readFile(shelf: Shelf, file: FileRef): AsyncGenerator<Bytes, void> {
  return mapInOrder(leafBatches(shelf, file), READS_IN_FLIGHT, (leaves) => readPlaintext(shelf, leaves));
}

export function lengthOf(refs: readonly BlockRef[]): number {
  return refs.reduce((sum, { length }) => sum + length, 0);
}
