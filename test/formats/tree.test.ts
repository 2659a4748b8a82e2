import { createHash, createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { concat, mapKey } from "../../src/bytes/bytes.ts";
import { BLOCK_SIZE, CHK_SIZE } from "../../src/formats/chk.ts";
import { TreeBuilder, treeSize, walkTree } from "../../src/formats/tree.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { content } from "../support/content.ts";
import { problemFrom } from "./check.ts";
import { decodeBlocks, decodeFile, encodeFile } from "./trees.ts";

const codec = await createCodec(nodeCrypto);
const hex = (bytes) => Buffer.from(bytes).toString("hex");

/** Stands for a leaf without the cost of encrypting one. */
function numberedLeaf(index) {
  const query = new Uint8Array(64).fill(1);
  new DataView(query.buffer).setUint32(0, index);
  return { key: query, query };
}

async function buildTree(leafCount, leavesPerCall) {
  const builder = new TreeBuilder((plaintext) => codec.encode(plaintext));
  const inner = [];
  for (let start = 0; start < leafCount; start += leavesPerCall) {
    const length = Math.min(leavesPerCall, leafCount - start);
    inner.push(...(await builder.add(Array.from({ length }, (_, index) => numberedLeaf(start + index)))));
  }
  const { root, blocks } = await builder.finish();
  return { root, inner: [...inner, ...blocks] };
}

test.each([1, 2, 255, 256, 257, 512, 513, 65535, 65536, 65537, 65536 + 257])(
  "a tree of %i leaves gives them back in order, opens each inner block once, and has the predicted size",
  async (leafCount) => {
    const size = leafCount * BLOCK_SIZE - 5;
    const { root, inner } = await buildTree(leafCount, 100);
    const blocks = new Map(inner.map(({ query, ciphertext }) => [mapKey(query), ciphertext]));

    const opened = [];
    const open = (ref) => {
      opened.push(`${hex(ref.query)} ${ref.length}`);
      return decodeBlocks(codec, [ref], blocks);
    };
    const groups = await Array.fromAsync(walkTree({ ...root, size }, open));
    const leaves = groups.flat();

    expect(groups).toHaveLength(Math.ceil(leafCount / 256));
    expect(leaves).toHaveLength(leafCount);
    expect(leaves.findIndex(({ query }, index) => Buffer.from(query).readUint32BE() !== index)).toBe(-1);
    expect(leaves.findIndex(({ length }) => length !== BLOCK_SIZE)).toBe(leafCount - 1);
    expect(leaves.at(-1).length).toBe(BLOCK_SIZE - 5);
    expect(opened.sort()).toEqual(
      inner.map(({ query, ciphertext }) => `${hex(query)} ${ciphertext.length}`).sort(),
    );
    expect(treeSize(size)).toEqual({
      blocks: leafCount + inner.length,
      bytes: size + concat([...blocks.values()]).length,
    });
  },
);

test("the root does not depend on how the leaves were batched", async () => {
  const trees = await Promise.all([1, 255, 256, 1000].map((leavesPerCall) => buildTree(1000, leavesPerCall)));
  for (const { root } of trees) expect(root).toEqual(trees[0].root);
});

test("an empty file is one empty leaf, and no leaf at all is a mistake", async () => {
  expect(treeSize(0)).toEqual({ blocks: 1, bytes: 0 });
  expect(await codec.encode(new Uint8Array())).toHaveLength(1);
  await expect(buildTree(0, 1)).rejects.toThrow(RangeError);
});

test("the largest size that can be claimed costs one block per level before the first leaves", async () => {
  let opened = 0;
  const walk = walkTree({ ...numberedLeaf(0), size: Number.MAX_SAFE_INTEGER }, async ({ length }) => {
    opened++;
    return new Uint8Array(length).fill(1);
  });
  expect((await walk.next()).value).toHaveLength(256);
  expect(opened).toBe(5);
});

test.each([2 * BLOCK_SIZE, 3 * BLOCK_SIZE + 1, 2 ** 40])(
  "three leaves are not a file of %i bytes",
  async (size) => {
    const blocks = new Map();
    const file = await encodeFile(codec, [await content("three", 3 * BLOCK_SIZE)], { blocks });
    expect(await problemFrom(() => decodeFile(codec, { ...file, size }, blocks))).toEqual({
      code: "tree-wrong-size",
    });
  },
);

test("a CHK of zeros is reported as GNUnet's truncation", async () => {
  const root = new Uint8Array(2 * CHK_SIZE).fill(1, CHK_SIZE);
  const walk = walkTree({ ...numberedLeaf(0), size: 2 ** 31 + 1 }, async () => root);
  expect(await problemFrom(() => walk.next())).toEqual({ code: "tree-truncated" });
});

test.each([
  { platform: "node:crypto", codec },
  { platform: "WebCrypto", codec: await createCodec() },
])("with $platform, a secret keys blocks by HMAC, and is not needed to read them", async ({ codec }) => {
  const plaintext = await content("private", 2 * BLOCK_SIZE + 1);
  const secret = await content("secret", 32);
  const [{ key }] = await codec.encode(plaintext, secret);
  expect(hex(key)).toBe(createHmac("sha512", secret).update(plaintext.subarray(0, BLOCK_SIZE)).digest("hex"));

  const [sent, published] = [new Map(), new Map()];
  const file = await encodeFile(codec, [plaintext], { blocks: sent, secret });
  await encodeFile(codec, [plaintext], { blocks: published });
  expect([...sent.keys()].filter((query) => published.has(query))).toEqual([]);
  expect(hex(await decodeFile(codec, file, sent))).toBe(hex(plaintext));
});

test("one corrupt block makes its whole batch decode to nothing, and its hash tells which it was", async () => {
  const blocks = await codec.encode(await content("corrupt", 10 * BLOCK_SIZE));
  const { ciphertext } = blocks[9];
  ciphertext[BLOCK_SIZE - 1] ^= 1;
  expect(await codec.decode(blocks)).toBeUndefined();
  expect((await codec.hash([blocks[0].ciphertext, ciphertext])).map(hex)).toEqual([
    hex(blocks[0].query),
    createHash("sha512").update(ciphertext).digest("hex"),
  ]);
});
