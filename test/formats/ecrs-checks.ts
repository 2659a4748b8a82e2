import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex as hex, hexToBytes as bytes } from "@noble/hashes/utils.js";
import { fromBase32, toBase32 } from "../../src/bytes/base32.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { kdf } from "../../src/crypto/kdf.ts";
import { BLOCK_SIZE, CHK_SIZE } from "../../src/formats/chk.ts";
import { walkTree } from "../../src/formats/tree.ts";
import { fileOf, formatFileUri, parseUri } from "../../src/formats/uri.ts";
import { loadCascade } from "../../worker/codec-cascade.ts";
import { content, contentStream } from "../support/content.ts";
import vectors from "../vectors/ecrs.json";
import type { Check } from "./check.ts";
import { decodeBlocks, decodeFile, encodeFile } from "./trees.ts";

const { worked, workedTree } = vectors;

/** By the KDF that labels use. The kernel has its own, which the ciphertexts test. */
export function hexKeys(key) {
  const derive = (length, salt) => hex(kdf(length, new TextEncoder().encode(salt), key, new Uint8Array()));
  const [keys, ivs] = [derive(64, "Hash key derivation"), derive(32, "Initialization vector derivation")];
  return {
    aesKey: keys.slice(0, 64),
    twofishKey: keys.slice(64),
    aesIv: ivs.slice(0, 32),
    twofishIv: ivs.slice(32),
  };
}

/** The levels from the root down to the first leaf. */
export async function depthOf(codec, file, blocks) {
  let depth = 1;
  await walkTree(file, (inner) => {
    depth++;
    return decodeBlocks(codec, [inner], blocks);
  }).next();
  return depth;
}

/** These go through the codec that they are given. */
export const blockChecks: Check[] = [
  ...vectors.cases.map(({ seed, size, ...expected }) => ({
    name: `${size} ${seed ? "bytes" : "zeros"} get GNUnet's URI, and come back from it`,
    async run(codec) {
      const blocks = new Map();
      const uri = formatFileUri(await encodeFile(codec, contentStream(seed, size), { blocks }));
      const file = fileOf(parseUri(expected.uri));
      const restored = await decodeFile(codec, file, blocks);
      const actual = { uri, depth: await depthOf(codec, file, blocks), sha256: hex(sha256(restored)) };
      return { actual, expected };
    },
  })),
  {
    name: "the worked block has GNUnet's key, ciphertext and query",
    async run(codec) {
      const plaintext = await content(worked.seed, worked.size);
      const [block] = await codec.encode(plaintext);
      return {
        actual: [
          ...[plaintext, block.key, block.ciphertext, block.query].map(hex),
          formatFileUri({ ...block, size: worked.size }),
        ],
        expected: [worked.plaintext, worked.key, worked.ciphertext, worked.query, worked.uri],
      };
    },
  },
  {
    name: "the worked tree has GNUnet's leaves and root",
    async run(codec) {
      const { seed, size } = workedTree;
      const blocks = new Map();
      const file = await encodeFile(codec, contentStream(seed, size, BLOCK_SIZE), { blocks });
      const plaintext = await decodeBlocks(codec, [{ ...file, length: 2 * CHK_SIZE }], blocks);
      const { value: leaves = [] } = await walkTree(file, async () => plaintext).next();
      const actual = {
        seed,
        size,
        leaves: leaves.map(({ key, query, length }) => ({ size: length, key: hex(key), query: hex(query) })),
        root: {
          plaintext: hex(plaintext),
          key: hex(file.key),
          ciphertext: hex(blocks.get(mapKey(file.query))),
          query: hex(file.query),
        },
        uri: formatFileUri(file),
      };
      return { actual, expected: workedTree };
    },
  },
];

export const primitiveChecks: Check[] = [
  {
    name: "the worked block has GNUnet's cipher keys and IVs",
    run() {
      const { aesKey, twofishKey, aesIv, twofishIv } = worked;
      return { actual: hexKeys(bytes(worked.key)), expected: { aesKey, twofishKey, aesIv, twofishIv } };
    },
  },
  {
    name: "Twofish alone leads from the worked block's AES output to its ciphertext, and back",
    async run() {
      const twofish = await loadCascade({
        aesKeyStream: (_key, feedback) => new Uint8Array(feedback.length),
      });
      const key = bytes(worked.key);
      const [ciphertext] = twofish.encrypt([{ key, data: bytes(worked.afterAes) }]);
      const afterAes = twofish.decrypt([{ key, data: bytes(worked.ciphertext) }]);
      return { actual: [hex(ciphertext), hex(afterAes)], expected: [worked.ciphertext, worked.afterAes] };
    },
  },
  ...vectors.kdf.map(({ length, salt, ikm, info, output }) => ({
    name: `the KDF gives GNUnet's ${length} bytes`,
    run: () => ({ actual: hex(kdf(length, bytes(salt), bytes(ikm), bytes(info))), expected: output }),
  })),
  ...vectors.base32.map((expected) => ({
    name: `base32 of ${expected.hex.length / 2} bytes is GNUnet's`,
    run: () => ({
      actual: { text: toBase32(bytes(expected.hex)), hex: hex(fromBase32(expected.text)) },
      expected,
    }),
  })),
];
