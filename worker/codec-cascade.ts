import { chunks } from "../src/async/pipeline.ts";
import type { Bytes } from "../src/bytes/bytes.ts";
import { keyMaterial, type Cascade, type Message } from "../src/crypto/cascade.ts";
import binary from "./kernels/cascade.ts?assemblyscript";

/** What kernels/cascade.ts exports. */
interface Kernel {
  memory: WebAssembly.Memory;
  LANES: WebAssembly.Global<"i32">;
  MAX_LENGTH: WebAssembly.Global<"i32">;
  keysOf(lane: number): number;
  dataOf(lane: number): number;
  encrypt(lanes: number, length: number): void;
  decrypt(lanes: number, length: number): void;
}

/** The cipher cascade in WebAssembly. */
export async function loadCascade(): Promise<Cascade> {
  const { instance } = await WebAssembly.instantiate(binary);
  const kernel = instance.exports as unknown as Kernel;
  // The kernel's memory never grows, so this view stays valid.
  const memory = new Uint8Array(kernel.memory.buffer);

  /** Yields views of the kernel's memory, each valid until the next is asked for. */
  function* run(direction: "encrypt" | "decrypt", messages: readonly Message[]): Generator<Bytes, void> {
    for (const batch of chunks(messages, kernel.LANES.value)) {
      const longest = Math.max(...batch.map(({ data }) => data.length));
      if (longest > kernel.MAX_LENGTH.value)
        throw new RangeError(`${longest} bytes are too many for one block`);
      const results = batch.map(({ key, data }, lane) => {
        memory.set(keyMaterial(key), kernel.keysOf(lane));
        memory.set(data, kernel.dataOf(lane));
        return new Uint8Array(memory.buffer, kernel.dataOf(lane), data.length);
      });
      kernel[direction](batch.length, longest);
      yield* results;
    }
  }

  return {
    encrypt: (messages) => Array.from(run("encrypt", messages), (ciphertext) => ciphertext.slice()),
    decrypt(messages) {
      const joined = new Uint8Array(messages.reduce((sum, { data }) => sum + data.length, 0));
      let offset = 0;
      for (const plaintext of run("decrypt", messages)) {
        joined.set(plaintext, offset);
        offset += plaintext.length;
      }
      return joined;
    },
  };
}
