import { mapInOrder } from "../async/pipeline.ts";
import { giveBack } from "../async/spares.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { BLOCK_SIZE, type FileRef } from "../formats/chk.ts";
import type { Codec, EncodedBlock } from "../formats/codec.ts";
import { TreeBuilder } from "../formats/tree.ts";
import type { Block, Store } from "../store/store.ts";
import { readSlices } from "./slices.ts";
import type { SourceFile } from "./source-file.ts";

/** Enough to keep four workers busy, while the store writes eight slices and gathers eight more. */
const SLICES_IN_FLIGHT = 20;

export interface KeptBlock extends Block {
  /** Where in its file a leaf's plaintext starts. Inner blocks have none. */
  offset?: number;
}

export interface EncodeOptions {
  codec: Codec;
  /** Makes the block keys private. Without it, the result is GNUnet's. */
  secret?: Bytes;
  /** Takes the encrypted blocks, in no particular order. Their bytes are gone once it has resolved. `more` is as for `put`. */
  keep?: (blocks: KeptBlock[], more: boolean) => Promise<void>;
  /** Called as each slice is done. Encoding waits for it, and stops if it throws. */
  progress: (bytes: number) => Promise<void> | void;
}

export async function encodeFile(
  file: SourceFile,
  { codec, secret, keep, progress }: EncodeOptions,
): Promise<FileRef> {
  const store = async (blocks: EncodedBlock[], offset?: number, more = false) => {
    if (blocks.length > 0) await keep?.(keptBlocks(blocks, offset), more);
  };
  let [readBytes, encodedBytes] = [0, 0];
  const slices = mapInOrder(readSlices(file), SLICES_IN_FLIGHT, async (plaintext) => {
    const [offset, { length }] = [readBytes, plaintext];
    readBytes += length;
    const leaves = await codec.encode(plaintext, secret);
    giveBack([plaintext]);
    await store(leaves, offset, (encodedBytes += length) < file.size);
    giveBack(leaves.map(({ ciphertext }) => ciphertext));
    return { leaves, length };
  });

  const tree = new TreeBuilder((plaintext) => codec.encode(plaintext, secret));
  for await (const { leaves, length } of slices) {
    await store(await tree.add(leaves));
    await progress(length);
  }
  const { root, blocks } = await tree.finish();
  await store(blocks);
  return { key: root.key, query: root.query, size: file.size };
}

/** For leaves, `start` is where the first one lies in its file. */
export function keptBlocks(blocks: readonly EncodedBlock[], start?: number): KeptBlock[] {
  return blocks.map(({ query, ciphertext }, index) => ({
    query,
    data: ciphertext,
    offset: start === undefined ? undefined : start + index * BLOCK_SIZE,
  }));
}

/** A `keep` that stores the blocks. Calls that are made in one go share one write. */
export function keepIn(
  store: Store,
  holder: string,
): (blocks: readonly Block[], more?: boolean) => Promise<void> {
  let next: { blocks: Block[]; more?: boolean; written: Promise<void> } | undefined;
  const write = () => {
    const { blocks = [], more } = next ?? {};
    next = undefined;
    return store.put(holder, blocks, more);
  };
  return (blocks, more) => {
    next ??= { blocks: [], written: Promise.resolve().then(write) };
    next.blocks.push(...blocks);
    next.more = more;
    return next.written;
  };
}
