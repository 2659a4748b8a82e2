import type { Bytes } from "../src/bytes/bytes.ts";
import { listDirectory } from "../src/files/folder-listing.ts";
import { BLOCK_SIZE } from "../src/formats/chk.ts";
import type { Codec } from "../src/formats/codec.ts";
import { encodeEntry, inlinedContent, joinEntries } from "../src/formats/directory-wire.ts";
import { TreeBuilder } from "../src/formats/tree.ts";
import { openUBlock, sealUBlock, verifyUBlock } from "../src/formats/ublock-wire.ts";
import { loadCascade, type NativeCrypto } from "./codec-cascade.ts";

/** A codec that works in the calling thread. */
export async function createCodec(native?: NativeCrypto): Promise<Codec> {
  const cascade = await loadCascade(native);
  const encode: Codec["encode"] = (plaintext, secret) =>
    promised(() => cascade.encode(cut(plaintext), secret));
  return {
    encode,
    async encodeFiles(contents, secret) {
      // All leaves go through the kernel together, which fills its lanes.
      const pieces = contents.map(cut);
      const encrypted = cascade.encode(pieces.flat(), secret);
      const files = zip(contents, pieces, async ({ length: size }, { length }) => {
        const leaves = encrypted.splice(0, length);
        const tree = new TreeBuilder((plaintext) => encode(plaintext, secret));
        const inner = await tree.add(leaves);
        const { root, blocks } = await tree.finish();
        return { ref: { ...root, size }, leaves, inner: [...inner, ...blocks] };
      });
      return Promise.all(files);
    },
    encodeEntries: (entries) => promised(() => entries.map(encodeEntry)),
    joinDirectories: (directories) =>
      promised(() => directories.map(({ metadata, entries }) => joinEntries(metadata, entries))),
    listDirectory: (directory, { ...left }) =>
      promised(() => ({ listing: listDirectory(directory, left), left })),
    unpackInlined: (entries) => promised(() => entries.map((entry) => inlinedContent(entry).slice())),
    decode: (blocks) => promised(() => cascade.decode(blocks)),
    hash: (blocks) => promised(() => cascade.hash(blocks)),
    async stretch(password, salt, { memoryKiB: memorySize, passes: iterations, lanes: parallelism }) {
      const { argon2id } = await import("hash-wasm");
      const cost = { memorySize, iterations, parallelism };
      return new Uint8Array(
        await argon2id({ password, salt, ...cost, hashLength: 32, outputType: "binary" }),
      );
    },
    sealUBlock: (...args) => promised(() => sealUBlock(cascade, ...args)),
    openUBlock: (...args) => promised(() => openUBlock(cascade, ...args)),
    verifyUBlock: (block) => promised(() => verifyUBlock(block)),
  };
}

function cut(plaintext: Bytes): Bytes[] {
  const length = Math.max(1, Math.ceil(plaintext.length / BLOCK_SIZE));
  return Array.from({ length }, (_, index) =>
    plaintext.subarray(index * BLOCK_SIZE, (index + 1) * BLOCK_SIZE),
  );
}

/** The two lists must be equally long. */
function zip<A, B, R>(left: readonly A[], right: readonly B[], join: (a: A, b: B) => R): R[] {
  return left.map((a, index) => join(a, right[index] as B));
}

/** Turns what `work` throws into a rejection. */
function promised<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}
