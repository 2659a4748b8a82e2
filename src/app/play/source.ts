/** The page's half of `protocol.ts`. */
import { onAbort } from "../../async/abort.ts";
import { every, SECOND, systemClock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { WorkerMessage } from "../save/protocol.ts";
import { controllingWorker } from "../save/worker.ts";
import { peer } from "../state/peer.ts";
import type { MediaFormat } from "./formats.ts";
import { PLAY_PATH, type Piece, type PieceRequest } from "./protocol.ts";

/** Pieces end at multiples of this, as do the batches in which a download is stored. */
const PIECE_BYTES = 1024 * 1024;
/** An element gives up its request when it seeks, and nothing says so. The oldest are taken to be such. */
const MAX_OPEN_REQUESTS = 8;
/** Firefox stops a worker 30 s after its last event, even one that still owes a response. */
const KEEP_ALIVE = 10 * SECOND;

/** A download, or the file of a folder that has this number. */
export interface Subject {
  id: string;
  member?: number;
}

export async function readBlob(
  { id, member }: Subject,
  start: number,
  end: number,
  signal: AbortSignal,
): Promise<Blob> {
  const parts: Bytes[] = [];
  const sink = new WritableStream<Bytes>({ write: (part) => void parts.push(part) });
  await (await peer()).readRange(id, start, end, member).pipeTo(sink, { signal });
  return new Blob(parts);
}

/** Resolves with an address at which this page's elements can read a download, until `signal` aborts. */
export async function mediaUrl(
  subject: Subject,
  size: number,
  { kind, type }: MediaFormat,
  signal: AbortSignal,
): Promise<string> {
  const worker = await controllingWorker();
  const token = crypto.randomUUID();
  const open = new Set<AbortController>();

  async function answer({ start, end }: PieceRequest, port: MessagePort): Promise<void> {
    const request = new AbortController();
    const [oldest] = open;
    if (open.add(request).size > MAX_OPEN_REQUESTS) oldest?.abort();
    const limit = kind === "image" ? size : start - (start % PIECE_BYTES) + PIECE_BYTES;
    const piece = await readBlob(subject, start, Math.min(end, limit), request.signal).then(
      (content): Piece => ({ content, type, size }),
      // The element reports the failure, and the download's card its cause.
      () => null,
    );
    open.delete(request);
    port.postMessage(piece);
  }

  const listener = ({ data, ports: [port] }: MessageEvent<PieceRequest>) => {
    if (data.token === token && port) void answer(data, port);
  };
  navigator.serviceWorker.addEventListener("message", listener, { signal });
  navigator.serviceWorker.startMessages();
  const stopKeepingAlive = every(systemClock, KEEP_ALIVE, () => {
    if (open.size > 0) worker.postMessage({ kind: "keep-alive" } satisfies WorkerMessage);
  });
  onAbort(signal, () => {
    stopKeepingAlive();
    for (const request of open) request.abort();
  });
  return PLAY_PATH + token;
}
