/** The page's half of `protocol.ts`. */
import { abortable } from "../../async/abort.ts";
import { giveBack } from "../../async/spares.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import { BATCH_BLOCKS } from "../../files/stored-tree.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import { text } from "../text.ts";
import { departure, join, SAVE_PATH } from "./protocol.ts";
import type { Chunk, Offer, Report, WorkerMessage } from "./protocol.ts";
import { activeWorker, unavailable } from "./worker.ts";

/** For the worker to be installed and the browser to ask it for the file, on a slow device and line. */
const START_LIMIT_MS = 20_000;
/** A small file is sent before its frame's navigation has become a download, which removal would still cancel. */
const FRAME_LINGER_MS = 60_000;

export type SaveOutcome = "finished" | "cancelled";

/** Hands `content` to the browser as a download. If this rejects, the browser shows that download as failed. */
export async function streamToDisk(
  name: string,
  size: number | undefined,
  content: ReadableStream<Bytes>,
): Promise<SaveOutcome> {
  const offer: Offer = { kind: "offer", token: crypto.randomUUID(), name, size };
  const leave = await join("page", offer.token);
  const reader = content.getReader();
  const nextChunk = chunksOf(reader, size);
  const { port1: port, port2: workerPort } = new MessageChannel();
  const frame = Object.assign(document.createElement("iframe"), { hidden: true });
  const outcome = Promise.withResolvers<SaveOutcome>();
  const start = new AbortController();
  const startTimer = setTimeout(() => start.abort(unavailable(text.save.reasons.noStart)), START_LIMIT_MS);

  async function answer(report: Report, worker: ServiceWorker): Promise<void> {
    switch (report.kind) {
      case "accepted":
        frame.src = SAVE_PATH + offer.token;
        document.body.append(frame);
        await departure("worker", offer.token);
        outcome.reject(unavailable(text.save.reasons.stopped));
        break;
      case "pull": {
        clearTimeout(startTimer);
        const chunk = await nextChunk(report.spent);
        port.postMessage(chunk, chunk ? [chunk.buffer] : []);
        break;
      }
      case "heartbeat":
        worker.postMessage({ kind: "keep-alive" } satisfies WorkerMessage);
        break;
      case "finished":
      case "cancelled":
        outcome.resolve(report.kind);
        break;
    }
  }

  try {
    const worker = await abortable(activeWorker(), start.signal);
    port.onmessage = ({ data }: MessageEvent<Report>) => void answer(data, worker).catch(outcome.reject);
    worker.postMessage(offer, [workerPort]);
    return await abortable(outcome.promise, start.signal);
  } finally {
    clearTimeout(startTimer);
    port.close();
    leave();
    setTimeout(() => frame.remove(), FRAME_LINGER_MS);
    // This rejects only with a read error, which is already on its way to the caller.
    reader.cancel().catch(() => undefined);
  }
}

/** Reads chunks that own their buffers, and fails unless they add up to `size`, if there is one. */
function chunksOf(
  reader: ReadableStreamDefaultReader<Bytes>,
  size: number | undefined,
): (spent?: Bytes) => Promise<Chunk> {
  let length = 0;
  return async (spent) => {
    const { done, value } = await reader.read();
    length += value?.length ?? 0;
    if (size !== undefined && (done ? length < size : length > size))
      throw new VeldtError({ code: "tree-wrong-size" });
    if (done) return null;
    // Transferring a view would take the rest of its buffer from whoever is still using that.
    if (value.length === value.buffer.byteLength) return value;
    const own = spent?.length === value.length ? spent : new Uint8Array(value.length);
    own.set(value);
    // A whole batch shares its buffer with nothing.
    if (value.length === BATCH_BLOCKS * BLOCK_SIZE) giveBack([value]);
    return own;
  };
}
