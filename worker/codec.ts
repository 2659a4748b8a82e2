import { argon2id } from "hash-wasm";
import { equal, type Bytes } from "../src/bytes/bytes.ts";
import { listDirectory } from "../src/files/folder-listing.ts";
import { BLOCK_SIZE } from "../src/formats/chk.ts";
import type { Codec, EncodedBlock } from "../src/formats/codec.ts";
import { encodeEntry, inlinedContent, joinEntries } from "../src/formats/directory-wire.ts";
import { TreeBuilder } from "../src/formats/tree.ts";
import { openUBlock, sealUBlock, verifyUBlock } from "../src/formats/ublock-wire.ts";
import { loadCascade, type NativeAes } from "./codec-cascade.ts";

/** What the platform does faster than WebAssembly. Each digest has a buffer of its own. */
export interface NativeCrypto {
  sha512(messages: readonly Bytes[]): Promise<Bytes[]>;
  hmacSha512(secret: Bytes, messages: readonly Bytes[]): Promise<Bytes[]>;
  aesCfb?: NativeAes;
}

/** WebCrypto has no CFB mode. Its CBC can stand in when encrypting, but is no faster than the kernel. */
const webCrypto: NativeCrypto = {
  sha512: (messages) =>
    Promise.all(messages.map(async (data) => new Uint8Array(await crypto.subtle.digest("SHA-512", data)))),
  async hmacSha512(secret, messages) {
    const key = await crypto.subtle.importKey("raw", secret, { name: "HMAC", hash: "SHA-512" }, false, [
      "sign",
    ]);
    return Promise.all(
      messages.map(async (data) => new Uint8Array(await crypto.subtle.sign("HMAC", key, data))),
    );
  },
};

/** A codec that works in the calling thread. */
export async function createCodec(native = webCrypto): Promise<Codec> {
  const cascade = await loadCascade(native.aesCfb);
  const encrypt = async (blocks: Bytes[], secret?: Bytes) => {
    const keys = await (secret ? native.hmacSha512(secret, blocks) : native.sha512(blocks));
    const ciphertexts = cascade.encrypt(zip(keys, blocks, (key, data) => ({ key, data })));
    const chks = zip(keys, await native.sha512(ciphertexts), (key, query) => ({ key, query }));
    return zip(chks, ciphertexts, (chk, ciphertext): EncodedBlock => ({ ...chk, ciphertext }));
  };
  return {
    encode: (plaintext, secret) => encrypt(cut(plaintext), secret),
    async encodeFiles(contents, secret) {
      // All leaves go through the kernel together, which fills its lanes.
      const pieces = contents.map(cut);
      const encrypted = await encrypt(pieces.flat(), secret);
      const files = zip(contents, pieces, async ({ length: size }, { length }) => {
        const leaves = encrypted.splice(0, length);
        const tree = new TreeBuilder((plaintext) => encrypt(cut(plaintext), secret));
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
    async decode(blocks) {
      const digests = await native.sha512(blocks.map(({ ciphertext }) => ciphertext));
      if (zip(blocks, digests, ({ query }, digest) => equal(query, digest)).includes(false)) return undefined;
      return cascade.decrypt(blocks.map(({ key, ciphertext }) => ({ key, data: ciphertext })));
    },
    hash: (blocks) => native.sha512(blocks),
    async stretch(password, salt, { memoryKiB: memorySize, passes: iterations, lanes: parallelism }) {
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
