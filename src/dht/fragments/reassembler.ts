import type { Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { ACK_DELAY, allFragments, FRAGMENT_DATA, ID_WINDOW, type Packet } from "./wire.ts";

/** Twice what a sender has under way, which leaves room for messages that it has given up. */
const MAX_PARTIAL = { messages: 64, bytes: 256 * 1024 };

interface Partial {
  bytes: Bytes;
  missing: bigint;
  cancelAck?: () => void;
}

/** Puts one sender's messages together, and hands each over once. */
export class Reassembler {
  /** Of unfinished messages. */
  bytes = 0;
  readonly #clock: Clock;
  readonly #send: (packet: Packet) => void;
  /** Oldest first. */
  readonly #partial = new Map<number, Partial>();
  /** Each finished id, at its own place modulo the window. */
  readonly #finished = new Map<number, number>();
  #highest = 0;

  constructor(clock: Clock, send: (packet: Packet) => void) {
    this.#clock = clock;
    this.#send = send;
  }

  /** Gives the message that this fragment completes. */
  receive({ id, size, index, data }: Extract<Packet, { kind: "fragment" }>): Bytes | undefined {
    if (id <= this.#highest - ID_WINDOW) return undefined;
    this.#highest = Math.max(this.#highest, id);
    if (this.#finished.get(id % ID_WINDOW) === id) {
      this.#send({ kind: "ack", id, missing: 0n });
      return undefined;
    }

    const partial = this.#partial.get(id) ?? this.#begin(id, size);
    if (partial.bytes.length !== size) return undefined;
    partial.bytes.set(data, index * FRAGMENT_DATA);
    partial.missing &= ~(1n << BigInt(index));
    const acknowledge = () => {
      partial.cancelAck = undefined;
      this.#send({ kind: "ack", id, missing: partial.missing });
    };
    if (partial.missing !== 0n) {
      partial.cancelAck ??= this.#clock.after(ACK_DELAY, acknowledge);
      return undefined;
    }
    this.#forget(id);
    this.#finished.set(id % ID_WINDOW, id);
    acknowledge();
    return partial.bytes;
  }

  close(): void {
    for (const id of this.#partial.keys()) this.#forget(id);
  }

  #begin(id: number, size: number): Partial {
    for (const oldest of this.#partial.keys()) {
      if (this.#partial.size < MAX_PARTIAL.messages && this.bytes + size <= MAX_PARTIAL.bytes) break;
      this.#forget(oldest);
    }
    const partial = { bytes: new Uint8Array(size), missing: allFragments(size) };
    this.#partial.set(id, partial);
    this.bytes += size;
    return partial;
  }

  #forget(id: number): void {
    const partial = this.#partial.get(id);
    partial?.cancelAck?.();
    this.bytes -= partial?.bytes.length ?? 0;
    this.#partial.delete(id);
  }
}
