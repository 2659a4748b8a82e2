/** Reading a file that is to be shared, a slice at a time. */
import { mapInOrder } from "../async/pipeline.ts";
import { borrow } from "../async/spares.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE } from "../formats/chk.ts";
import type { SourceFile } from "./source-file.ts";
import { BATCH_BLOCKS } from "./stored-tree.ts";

export const SLICE_BYTES = BATCH_BLOCKS * BLOCK_SIZE;
const READS_IN_FLIGHT = 4;

/** All of a file's slices, in order; an empty file has one. Each has a buffer of its own. */
export async function* readSlices(file: SourceFile): AsyncGenerator<Bytes, void> {
  let offset = 0;
  for await (const slice of streamSlices(file)) {
    offset += slice.length;
    yield slice;
  }
  yield* mapInOrder(offsets(offset, file.size), READS_IN_FLIGHT, (start) => readSlice(file, start));
}

/**
 * Chromium streams a file in a fifth of the time that it takes to slice it. This yields as many slices as it can, and
 * leaves the rest to `readSlice`, whose errors say more. That always includes the last one: a stream looks only at its
 * start whether the file has changed, and a slice looks again.
 */
async function* streamSlices(file: SourceFile): AsyncGenerator<Bytes, void> {
  let reader: ReadableStreamBYOBReader | undefined;
  try {
    reader = file.size > SLICE_BYTES ? file.stream?.().getReader({ mode: "byob" }) : undefined;
    for (let offset = 0; reader && offset + SLICE_BYTES < file.size; offset += SLICE_BYTES) {
      let slice = borrow(SLICE_BYTES);
      for (let filled = 0; filled < slice.length;) {
        const { length } = slice;
        const { done, value } = await reader.read(slice.subarray(filled));
        if (done) return;
        slice = new Uint8Array(value.buffer, 0, length);
        filled += value.length;
      }
      yield slice;
    }
  } catch {
    return;
  } finally {
    reader?.cancel().catch(() => undefined);
  }
}

function* offsets(offset: number, size: number): Generator<number> {
  do yield offset;
  while ((offset += SLICE_BYTES) < size);
}

export async function readSlice(file: SourceFile, offset: number): Promise<Bytes> {
  const end = Math.min(offset + SLICE_BYTES, file.size);
  try {
    if (file.readInto) {
      const room = borrow(end - offset);
      await file.readInto(room, offset);
      return room;
    }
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
