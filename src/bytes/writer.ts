import { concat, utf8, type Bytes } from "./bytes.ts";

/** Writes big-endian fields. Byte strings are copied once, by `finish`. */
export class Writer {
  readonly #parts: Uint8Array[] = [];

  u8(value: number): this {
    return this.bytes(Uint8Array.of(value));
  }

  u16(value: number): this {
    return this.#field(2, (view) => view.setUint16(0, value));
  }

  u32(value: number): this {
    return this.#field(4, (view) => view.setUint32(0, value));
  }

  u64(value: bigint | number): this {
    return this.#field(8, (view) => view.setBigUint64(0, BigInt(value)));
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

  #field(length: number, write: (view: DataView) => void): this {
    const field = new Uint8Array(length);
    write(new DataView(field.buffer));
    return this.bytes(field);
  }
}
