/**
 * How the page streams a file into an ordinary browser download.
 *
 * The page posts an `Offer` and a port to the service worker, then points a hidden frame at `save/<token>`. The
 * worker answers that request with a stream, and asks over the port for one chunk at a time, so the disk sets the
 * pace. The page answers each `pull` with the next bytes, or with `null` after the last.
 *
 * Neither side reports failure, since one that has crashed could not. Each holds a Web Lock while it takes part,
 * and learns that the other has left by being granted the other's lock.
 */
import type { Bytes } from "../../bytes/bytes.ts";

/** Relative to the app's address. */
export const SAVE_PATH = "save/";

export interface Offer {
  kind: "offer";
  /** Random, and good for one request. */
  token: string;
  name: string;
  /** Absent for an archive, whose size is known only at its end. */
  size?: number;
}

/** Posted to the worker itself. A browser counts these as activity, and messages on a port not. */
export type WorkerMessage = Offer | { kind: "keep-alive" };

/**
 * From the worker to the page, over the port. A pull brings back a chunk that the browser has finished with, to be filled
 * again. Left to the worker's collector, they pile up by the hundred megabytes.
 */
export type Report =
  { kind: "accepted" | "heartbeat" | "finished" | "cancelled" } | { kind: "pull"; spent?: Bytes };

/** From the page to the worker, over the port. */
export type Chunk = Bytes | null;

type Side = "page" | "worker";

const lockName = (side: Side, token: string) => `veldt-save-${side}-${token}`;

/** Resolves once `side` is present, with the function by which it leaves. */
export function join(side: Side, token: string): Promise<() => void> {
  return new Promise((resolve, reject) => {
    const stay = () => new Promise<void>((leave) => resolve(leave));
    navigator.locks.request(lockName(side, token), stay).catch(reject);
  });
}

/** Resolves when `side`, which must have joined, leaves or ceases to exist. */
export async function departure(side: Side, token: string): Promise<void> {
  await navigator.locks.request(lockName(side, token), () => undefined);
}
