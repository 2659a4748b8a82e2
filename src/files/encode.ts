import { mapInOrder } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE, type FileRef } from "../formats/chk.ts";
import type { Codec, EncodedBlock } from "../formats/codec.ts";
import { TreeBuilder } from "../formats/tree.ts";
import type { Block, Store } from "../store/store.ts";
import type { SourceFile } from "./source-file.ts";

/** One job for a worker, and one write to the store. */
export const SLICE_BYTES = 32 * BLOCK_SIZE;
/** Enough to keep four workers and the store busy. */
const SLICES_IN_FLIGHT = 8;

export interface KeptBlock extends Block {
  /** Where in its file a leaf's plaintext starts. Inner blocks have none. */
  offset?: number;
}

export interface EncodeOptions {
  codec: Codec;
  /** Makes the block keys private. Without it, the result is GNUnet's. */
  secret?: Bytes;
  /** Takes the encrypted blocks, in no particular order. */
  keep?: (blocks: KeptBlock[]) => Promise<void>;
  /** Called as each slice is done. Encoding waits for it, and stops if it throws. */
  progress: (bytes: number) => Promise<void> | void;
}

export async function encodeFile(
  file: SourceFile,
  { codec, secret, keep, progress }: EncodeOptions,
): Promise<FileRef> {
  const store = async (blocks: EncodedBlock[], offset?: number) => {
    if (blocks.length > 0) await keep?.(keptBlocks(blocks, offset));
  };
  const slices = mapInOrder(offsets(file.size), SLICES_IN_FLIGHT, async (offset) => {
    const plaintext = await readSlice(file, offset);
    const leaves = await codec.encode(plaintext, secret);
    await store(leaves, offset);
    return { leaves, length: plaintext.length };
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
export function keepIn(store: Store, holder: string): (blocks: readonly Block[]) => Promise<void> {
  let next: { blocks: Block[]; written: Promise<void> } | undefined;
  const write = () => {
    const blocks = next?.blocks ?? [];
    next = undefined;
    return store.put(holder, blocks);
  };
  return (blocks) => {
    next ??= { blocks: [], written: Promise.resolve().then(write) };
    next.blocks.push(...blocks);
    return next.written;
  };
}

function* offsets(size: number): Generator<number> {
  let offset = 0;
  do yield offset;
  while ((offset += SLICE_BYTES) < size);
}

export async function readSlice(file: SourceFile, offset: number): Promise<Bytes> {
  const end = Math.min(offset + SLICE_BYTES, file.size);
  try {
    const whole = end - offset === file.size ? file.arrayBuffer?.() : undefined;
    const bytes = new Uint8Array(await (whole ?? file.slice(offset, end).arrayBuffer()));
    if (bytes.length !== end - offset) throw new Error("it changed while it was being read");
    return bytes;
  } catch (cause) {
    if (cause instanceof VeldtError) throw cause;
    // Browsers' own messages for these are long, and name neither the file nor the likely cause.
    const gone = cause instanceof Error && ["NotReadableError", "NotFoundError"].includes(cause.name);
    const reason = gone ? "it was changed, moved or deleted, or may not be read" : reasonOf(cause);
    throw new VeldtError({ code: "file-unreadable", name: file.name, reason }, { cause });
  }
}
