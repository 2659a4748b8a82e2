import { expose, transfer, type Endpoint } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import { buffersOf, giveBack, tradingSpares } from "../src/async/spares.ts";
import type { Codec } from "../src/formats/codec.ts";

/**
 * Answers calls on `endpoint`. It listens before the codec has loaded, since earlier messages would be lost.
 * Arguments are this thread's own copies.
 */
export function serveCodec(loading: Promise<Codec>, endpoint: Endpoint): void {
  keepErrorsAcrossThreads();
  const served: Codec = {
    async encode(plaintext, secret) {
      const blocks = await (await loading).encode(plaintext, secret);
      giveBack([plaintext]);
      return transfer(blocks, buffersOf(blocks.map(({ ciphertext }) => ciphertext)));
    },
    encodeFiles: async (...args) => (await loading).encodeFiles(...args),
    encodeEntries: async (entries) => (await loading).encodeEntries(entries),
    async joinDirectories(directories) {
      const joined = await (await loading).joinDirectories(directories);
      return transfer(joined, buffersOf(joined));
    },
    listDirectory: async (...args) => (await loading).listDirectory(...args),
    unpackInlined: async (entries) => (await loading).unpackInlined(entries),
    async decode(blocks) {
      const plaintext = await (await loading).decode(blocks);
      giveBack(blocks.map(({ ciphertext }) => ciphertext));
      return plaintext && transfer(plaintext, [plaintext.buffer]);
    },
    async hash(blocks) {
      const hashes = await (await loading).hash(blocks);
      giveBack(blocks);
      return hashes;
    },
    stretch: async (...args) => (await loading).stretch(...args),
    sealUBlock: async (...args) => (await loading).sealUBlock(...args),
    openUBlock: async (...args) => (await loading).openUBlock(...args),
    verifyUBlock: async (block) => (await loading).verifyUBlock(block),
  };
  expose(served, tradingSpares(endpoint));
}
