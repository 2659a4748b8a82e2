/**
 * The receiving half of lossless delivery.
 *
 * A resend request lists the missing packets, each as its distance from the one before; a zero skips 255. It also
 * acknowledges all that it skips over.
 */
import type { Bytes } from "../../bytes/bytes.ts";
import { Data } from "../packets.ts";
import { MAX_DATA_SIZE } from "./cipher.ts";

/** How far past a missing packet either side goes: 11 MB at most. toxcore allows four times as much. */
export const MAX_SPAN = 8192;
const LONGEST_STEP = 255;

export class Inbox {
  readonly #early = new Map<number, Bytes>();
  #next = 0;
  #end = 0;

  /** The number of the first packet that has not been delivered. */
  get next(): number {
    return this.#next;
  }

  get hasGaps(): boolean {
    return this.#end > this.#next;
  }

  /** Returns what can now be delivered, in order. */
  add(number: number, data: Bytes): Bytes[] {
    if (number < this.#next || number >= this.#next + MAX_SPAN) return [];
    this.expect(number + 1);
    this.#early.set(number, data);
    const ready: Bytes[] = [];
    for (let due; (due = this.#early.get(this.#next)); this.#early.delete(this.#next++)) ready.push(due);
    return ready;
  }

  /** The sender has sent everything before `end`. */
  expect(end: number): void {
    this.#end = Math.max(this.#end, Math.min(end, this.#next + MAX_SPAN));
  }

  resendRequest(): Bytes {
    const bytes: number[] = [Data.resendRequest];
    for (
      let number = this.#next, step = 1;
      number < this.#end && bytes.length < MAX_DATA_SIZE;
      number++, step++
    ) {
      const missing = !this.#early.has(number);
      if (!missing && step < LONGEST_STEP) continue;
      bytes.push(missing ? step : 0);
      step = 0;
    }
    return Uint8Array.from(bytes);
  }
}

/** The packets that a request names, and the end of those that it speaks of. */
export function readResendRequest(
  request: Bytes,
  acknowledged: number,
): { missing: Set<number>; end: number } {
  const missing = new Set<number>();
  let end = acknowledged;
  for (const step of request.subarray(1)) {
    end += step || LONGEST_STEP;
    if (step > 0) missing.add(end - 1);
  }
  return { missing, end };
}
