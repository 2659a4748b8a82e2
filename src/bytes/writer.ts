import { concat, utf8, type Bytes } from "./bytes.ts";

/** Writes big-endian fields. Byte strings are copied once, by `finish`. */
export class Writer {
  readonly #parts: Uint8Array[] = [];

  u8(value: number): this {
    return this.bytes(Uint8Array.of(value));
  }

  u16(value: number): this {
    return this.bytes(Uint8Array.of(value >>> 8, value));
  }

  u32(value: number): this {
    return this.bytes(Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value));
  }

  u64(value: bigint | number): this {
    const whole = BigInt.asUintN(64, BigInt(value));
    return this.u32(Number(whole >> 32n)).u32(Number(whole & 0xffffffffn));
  }

  bytes(...parts: readonly Uint8Array[]): this {
    this.#parts.push(...parts);
    return this;
  }

  cString(text: string): this {
    return this.bytes(utf8(text)).u8(0);
  }

  finish(): Bytes {
    return concat(this.#parts);
  }
}
