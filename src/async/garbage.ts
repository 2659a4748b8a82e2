/**
 * Chromium frees what lies behind an IndexedDB request or a message only in a full collection, and hardly counts it
 * towards the next one. A thread that passes gigabytes would hold hundreds of megabytes that nothing uses. Buffers do
 * count, so empty ones stand in for it. They are never touched, and so take no memory.
 */

const STAND_IN_BYTES = 16 * 1024 * 1024;
/** V8 collects after 64 MB or more of buffers, so this brings a collection after about every 25 MB. */
const STAND_IN_EVERY_BYTES = STAND_IN_BYTES / 3;
/** More than it takes to bring on a collection. */
const MAX_STAND_INS = 16;

/** A weak reference outlasts minor collections, and no full one. */
let standIns: WeakRef<ArrayBuffer>[] = [];
let uncounted = 0;

/** Counts bytes that have passed through this thread towards its next full collection. */
export function countGarbage(bytes: number): void {
  if ((uncounted += bytes) < STAND_IN_EVERY_BYTES) return;
  uncounted = 0;
  standIns = [...standIns.slice(1 - MAX_STAND_INS), new WeakRef(new ArrayBuffer(STAND_IN_BYTES))];
}
