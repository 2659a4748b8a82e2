import { chunks } from "../src/async/pipeline.ts";
import { borrow } from "../src/async/spares.ts";
import { split, type Bytes } from "../src/bytes/bytes.ts";
import { cascadeKeys, type Cascade, type CascadeKeys, type Message } from "../src/crypto/cascade.ts";
import binary from "./kernels/cascade.ts?assemblyscript";

/** AES-256 in 128-bit CFB mode. */
export type NativeAes = (key: Bytes, iv: Bytes, data: Bytes, decrypting: boolean) => Uint8Array;

/** What kernels/cascade.ts exports. */
interface Kernel {
  memory: WebAssembly.Memory;
  LANES: WebAssembly.Global<"i32">;
  MAX_LENGTH: WebAssembly.Global<"i32">;
  keysOf(lane: number): number;
  dataOf(lane: number): number;
  aesCfb(length: number, decrypting: boolean): void;
  twofishCfb(length: number, decrypting: boolean): void;
}

interface Lane {
  keys: CascadeKeys;
  /** A view of the kernel's memory. */
  data: Bytes;
}

/** The cipher cascade in WebAssembly. It is at full speed only on multiples of eight messages. */
export async function loadCascade(nativeAes?: NativeAes): Promise<Cascade> {
  const { instance } = await WebAssembly.instantiate(binary);
  const kernel = instance.exports as unknown as Kernel;
  // The kernel's memory never grows, so this view stays valid.
  const memory = new Uint8Array(kernel.memory.buffer);

  function fill({ key, data }: Message, lane: number): Lane {
    if (data.length > kernel.MAX_LENGTH.value)
      throw new RangeError(`${data.length} bytes are too many for a block`);
    const keys = cascadeKeys(key);
    let offset = kernel.keysOf(lane);
    for (const field of [keys.aesKey, keys.twofishKey, keys.aesIv, keys.twofishIv]) {
      memory.set(field, offset);
      offset += field.length;
    }
    memory.set(data, kernel.dataOf(lane));
    return { keys, data: new Uint8Array(memory.buffer, kernel.dataOf(lane), data.length) };
  }

  function aes(lanes: readonly Lane[], length: number, decrypting: boolean): void {
    if (!nativeAes) kernel.aesCfb(length, decrypting);
    else for (const { keys, data } of lanes) data.set(nativeAes(keys.aesKey, keys.aesIv, data, decrypting));
  }

  /** The results, joined. */
  function run(messages: readonly Message[], decrypting: boolean): Bytes {
    const joined = borrow(messages.reduce((sum, { data }) => sum + data.length, 0));
    let offset = 0;
    for (const batch of chunks(messages, kernel.LANES.value)) {
      const lanes = batch.map(fill);
      const length = Math.max(...lanes.map(({ data }) => data.length));
      if (!decrypting) aes(lanes, length, decrypting);
      kernel.twofishCfb(length, decrypting);
      if (decrypting) aes(lanes, length, decrypting);
      for (const { data } of lanes) {
        joined.set(data, offset);
        offset += data.length;
      }
    }
    return joined;
  }

  return {
    encrypt: (messages) =>
      split(
        run(messages, false),
        messages.map(({ data }) => data.length),
      ),
    decrypt: (messages) => run(messages, true),
  };
}
