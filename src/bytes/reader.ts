import { malformed, type VeldtError } from "../errors/error.ts";
import type { Bytes } from "./bytes.ts";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads big-endian fields from untrusted bytes. It never reads past the end, and returns views, not copies. */
export class Reader {
  readonly #bytes: Bytes;
  readonly #view: DataView;
  readonly #what: string;
  #offset = 0;

  /** `what` names the format in errors. */
  constructor(bytes: Bytes, what: string) {
    this.#bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#what = what;
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  u8(): number {
    return this.#view.getUint8(this.#advance(1));
  }

  u16(): number {
    return this.#view.getUint16(this.#advance(2));
  }

  u32(): number {
    return this.#view.getUint32(this.#advance(4));
  }

  u64(): bigint {
    return this.#view.getBigUint64(this.#advance(8));
  }

  /** A u64 that must not exceed `max`. */
  size(max = Number.MAX_SAFE_INTEGER): number {
    const value = this.u64();
    if (value > max) throw this.error(`the number ${value.toString()} is out of range`);
    return Number(value);
  }

  bytes(length: number): Bytes {
    const start = this.#advance(length);
    return this.#bytes.subarray(start, start + length);
  }

  rest(): Bytes {
    return this.bytes(this.remaining);
  }

  /** UTF-8 text up to a NUL, which is consumed. */
  cString(): string {
    const end = this.#bytes.indexOf(0, this.#offset);
    if (end < 0) throw this.error("a string has no end");
    return decoder.decode(this.bytes(end - this.#offset + 1).subarray(0, -1));
  }

  /** Repeats `read` until nothing is left, at most `max` times. */
  list<T>(max: number, read: () => T): T[] {
    const items: T[] = [];
    while (this.remaining > 0) {
      if (items.length === max) throw this.error(`it has more than ${max} items`);
      items.push(read());
    }
    return items;
  }

  end(): void {
    if (this.remaining > 0) throw this.error(`it has ${this.remaining} bytes too many`);
  }

  error(reason: string): VeldtError {
    return malformed(this.#what, reason);
  }

  #advance(length: number): number {
    if (length < 0 || length > this.remaining) throw this.error("it is cut off");
    this.#offset += length;
    return this.#offset - length;
  }
}
