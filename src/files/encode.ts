import { mapInOrder } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE, type FileRef } from "../formats/chk.ts";
import type { Codec, EncodedBlock } from "../formats/codec.ts";
import { TreeBuilder } from "../formats/tree.ts";
import type { Block } from "../store/store.ts";
import type { SourceFile } from "./source-file.ts";

/** One job for a worker, and one write to the store. */
const SLICE_BYTES = 32 * BLOCK_SIZE;
/** Enough to keep four workers and the store busy. */
const SLICES_IN_FLIGHT = 8;

export interface EncodeOptions {
  codec: Codec;
  /** Makes the block keys private. Without it, the result is GNUnet's. */
  secret?: Bytes;
  /** Takes the encrypted blocks, in no particular order. */
  keep?: (blocks: Block[]) => Promise<void>;
  /** Called as each slice is done. Encoding waits for it, and stops if it throws. */
  progress: (bytes: number) => Promise<void> | void;
}

export async function encodeFile(
  file: SourceFile,
  { codec, secret, keep, progress }: EncodeOptions,
): Promise<FileRef> {
  const store = async (blocks: EncodedBlock[]) => {
    if (blocks.length > 0) await keep?.(blocks.map(({ query, ciphertext }) => ({ query, data: ciphertext })));
  };
  const slices = mapInOrder(offsets(file.size), SLICES_IN_FLIGHT, async (offset) => {
    const plaintext = await readSlice(file, offset);
    const leaves = await codec.encode(plaintext, secret);
    await store(leaves);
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

function* offsets(size: number): Generator<number> {
  let offset = 0;
  do yield offset;
  while ((offset += SLICE_BYTES) < size);
}

async function readSlice(file: SourceFile, offset: number): Promise<Bytes> {
  const end = Math.min(offset + SLICE_BYTES, file.size);
  try {
    const bytes = new Uint8Array(await file.slice(offset, end).arrayBuffer());
    if (bytes.length !== end - offset) throw new Error("it changed while it was being read");
    return bytes;
  } catch (cause) {
    // Browsers' own messages for these are long, and name neither the file nor the likely cause.
    const gone = cause instanceof Error && ["NotReadableError", "NotFoundError"].includes(cause.name);
    const reason = gone ? "it was changed, moved or deleted, or may not be read" : reasonOf(cause);
    throw new VeldtError({ code: "file-unreadable", name: file.name, reason }, { cause });
  }
}
