/**
 * Buffers for batches of blocks, used again and again. Left to the garbage collector, each batch would get new pages
 * from the system, and touching those can cost more than encrypting them. Giving a buffer back is never required.
 */
import type { Endpoint } from "comlink";

type View = Uint8Array<ArrayBuffer>;

/** Sixteen blocks, with their keys and queries. */
const SPARE_BYTES = 514 * 1024;
/** Anything smaller would waste most of a spare, for as long as it is kept. */
const LEAST_BYTES = SPARE_BYTES / 4;
/** For each thread: more than one transfer has in flight. */
const MAX_SPARES = 24;

const spares: ArrayBuffer[] = [];

function isSpare(value: unknown): value is ArrayBuffer {
  return value instanceof ArrayBuffer && value.byteLength === SPARE_BYTES;
}

/** Room for `length` bytes. It and the rest of its buffer may hold anything, so none of it may leave unwritten. */
export function borrow(length: number): View {
  if (length < LEAST_BYTES || length > SPARE_BYTES) return new Uint8Array(length);
  return new Uint8Array(spares.pop() ?? new ArrayBuffer(SPARE_BYTES), 0, length);
}

/** Copies of `parts`, side by side in one borrowed buffer. */
export function gather(parts: readonly Uint8Array[]): View[] {
  const whole = borrow(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  return parts.map((part) => {
    whole.set(part, offset);
    return whole.subarray(offset, (offset += part.length));
  });
}

export function buffersOf(views: readonly (View | undefined)[]): ArrayBuffer[] {
  return [...new Set(views.flatMap((view) => view?.buffer ?? []))];
}

/** Takes the whole buffers behind `views`. They are detached, so a view that is used again is empty, and never wrong. */
export function giveBack(views: readonly (View | undefined)[]): void {
  for (const buffer of buffersOf(views)) {
    // After `buffer.transfer()`, Chromium keeps a whole buffer until its next full collection, which is rare.
    if (isSpare(buffer) && spares.length < MAX_SPARES)
      spares.push(structuredClone(buffer, { transfer: [buffer] }));
  }
}

interface Trade {
  /** Spares among the message's own buffers. */
  filled?: number;
  empty?: ArrayBuffer[];
}

/**
 * Batches mostly flow one way between two threads, so one would run out of spares. Over this endpoint, each sends
 * back as many as it has received, along with its next messages. Use it on both sides.
 */
export function tradingSpares(endpoint: Endpoint): Endpoint {
  let owed = 0;
  endpoint.addEventListener("message", (event) => {
    const { filled = 0, empty = [] } = (event as MessageEvent<Trade>).data;
    owed += filled + empty.length;
    spares.push(...empty.slice(0, MAX_SPARES - spares.length));
  });
  return {
    addEventListener: (...args) => endpoint.addEventListener(...args),
    removeEventListener: (...args) => endpoint.removeEventListener(...args),
    start: () => endpoint.start?.(),
    postMessage(message: object, transferred = []) {
      const filled = transferred.filter(isSpare).length;
      const empty = spares.splice(0, Math.max(0, owed - filled));
      owed -= filled + empty.length;
      endpoint.postMessage({ ...message, filled, empty } satisfies Trade, [...transferred, ...empty]);
    },
  };
}
