/** Streams that outlive the leader that they were read from, by asking the next for the same and skipping ahead. */
import { abortable } from "../../async/abort.ts";
import { valuesOf } from "../../async/pipeline.ts";
import { mapShallow } from "./wire.ts";

/** A stream of one leader's. */
export interface Opened {
  stream: ReadableStream<unknown>;
  lost: AbortSignal;
}

const NEVER_LOST = new AbortController().signal;

/**
 * `reopen` must give the same values each time, though bytes may come in other chunks. A stream within a value, such
 * as a folder's file, is resumed too.
 */
export function resuming(first: Promise<Opened>, reopen: () => Promise<Opened>): ReadableStream {
  const begin = async (opening: Promise<Opened>) => {
    const { stream, lost } = await opening;
    return { reader: stream.getReader(), lost, position: 0 };
  };
  let source = begin(first);
  // A failure surfaces at the first read; until then it must not count as unhandled.
  source.catch(() => undefined);
  let delivered = 0;

  /** Undefined at the end. */
  async function next(): Promise<unknown> {
    for (;;) {
      const from = await source;
      try {
        const { done, value } = await abortable(from.reader.read(), from.lost);
        if (done) return undefined;
        const start = from.position;
        from.position += value instanceof Uint8Array ? value.length : 1;
        if (from.position > delivered) {
          const seen = delivered - start;
          delivered = from.position;
          return value instanceof Uint8Array ? value.subarray(seen) : protect(value, start, from.lost);
        }
        await streamWithin(value)?.cancel();
      } catch (error) {
        if (!from.lost.aborted) throw error;
        source = begin(reopen());
      }
    }
  }

  const protect = (value: unknown, index: number, lost: AbortSignal) =>
    mapShallow(value, (stream) =>
      stream instanceof ReadableStream
        ? resuming(Promise.resolve({ stream, lost }), () => reopenWithin(index, reopen))
        : stream,
    );

  const underlying: UnderlyingDefaultSource = {
    async pull(controller) {
      const value = await next();
      if (value === undefined) controller.close();
      else controller.enqueue(value);
    },
    cancel: async () => (await source).reader.cancel(),
  };
  return new ReadableStream(underlying, { highWaterMark: 0 });
}

async function reopenWithin(index: number, reopen: () => Promise<Opened>): Promise<Opened> {
  let position = 0;
  for await (const value of valuesOf<unknown>(resuming(reopen(), reopen))) {
    const stream = streamWithin(value);
    // It resumes by itself.
    if (position++ === index && stream) return { stream, lost: NEVER_LOST };
    await stream?.cancel();
  }
  throw new RangeError("the stream is shorter than it was");
}

function streamWithin(value: unknown): ReadableStream | undefined {
  if (value instanceof Uint8Array) return undefined;
  return Object.values(value as object).find((field) => field instanceof ReadableStream);
}
