import { expose, transfer, type Endpoint } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import type { Codec } from "../src/formats/codec.ts";

/** Answers calls on `endpoint`. It listens before the codec has loaded, since earlier messages would be lost. */
export function serveCodec(loading: Promise<Codec>, endpoint?: Endpoint): void {
  keepErrorsAcrossThreads();
  const served: Codec = {
    async encode(plaintext, secret) {
      const blocks = await (await loading).encode(plaintext, secret);
      const buffers = blocks.map(({ ciphertext }) => ciphertext.buffer);
      return transfer(blocks, buffers);
    },
    encodeFiles: async (...args) => (await loading).encodeFiles(...args),
    encodeEntries: async (entries) => (await loading).encodeEntries(entries),
    async joinDirectories(directories) {
      const joined = await (await loading).joinDirectories(directories);
      return transfer(
        joined,
        joined.map(({ buffer }) => buffer),
      );
    },
    listDirectory: async (...args) => (await loading).listDirectory(...args),
    unpackInlined: async (entries) => (await loading).unpackInlined(entries),
    async decode(blocks) {
      const plaintext = await (await loading).decode(blocks);
      return plaintext && transfer(plaintext, [plaintext.buffer]);
    },
    hash: async (blocks) => (await loading).hash(blocks),
    stretch: async (...args) => (await loading).stretch(...args),
    sealUBlock: async (...args) => (await loading).sealUBlock(...args),
    openUBlock: async (...args) => (await loading).openUBlock(...args),
    verifyUBlock: async (block) => (await loading).verifyUBlock(block),
  };
  expose(served, endpoint);
}
