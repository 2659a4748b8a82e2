import { expect, test } from "vitest";
import { concat } from "../../src/bytes/bytes.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { privateKeyFrom, publicKeyOf, sign } from "../../src/crypto/ecdsa.ts";
import { MetaFormat, MetaType, textItem } from "../../src/formats/metadata.ts";
import { KEYWORD_NAMESPACE, MAX_UBLOCK_SIZE, ublockQuery } from "../../src/formats/ublock.ts";
import { createCodec } from "../../worker/codec.ts";
import { content } from "../support/content.ts";

const codec = await createCodec();
const privateKey = privateKeyFrom(await content("namespace", 64));
const publicKey = publicKeyOf(privateKey);
const entry = { nextId: "v2", uri: "gnunet://fs/ksk/a", metadata: [textItem(MetaType.filename, "a.txt")] };
const block = await codec.sealUBlock(privateKey, "v1", entry);

function signedBlock(purpose, payloadLength) {
  const signed = new Writer()
    .u32(40 + payloadLength)
    .u32(purpose)
    .bytes(publicKey, new Uint8Array(payloadLength))
    .finish();
  return concat([sign(privateKey, signed), signed]);
}

test("a block answers the query of its key and label, and opens with them", async () => {
  expect(await codec.verifyUBlock(block)).toEqual(ublockQuery(publicKey, "v1"));
  expect(await codec.openUBlock(publicKey, "v1", block)).toEqual(entry);
});

test("a genuine block does not open under another label or key", async () => {
  await expect(codec.openUBlock(publicKey, "v2", block)).rejects.toThrow("another key or label");
  await expect(codec.openUBlock(KEYWORD_NAMESPACE.publicKey, "v1", block)).rejects.toThrow(
    "another key or label",
  );
});

test.each([
  ["r", 31],
  ["s", 63],
  ["length", 67],
  ["purpose", 71],
  ["key", 72],
  ["ciphertext", block.length - 1],
])("a block with a changed %s neither verifies nor opens", async (_field, index) => {
  const changed = block.with(index, block[index] ^ 1);
  expect(await codec.verifyUBlock(changed)).toBeUndefined();
  await expect(codec.openUBlock(publicKey, "v1", changed)).rejects.toMatchObject({
    problem: { code: "malformed" },
  });
});

test("a block does not verify wherever it is cut off, nor with a byte added", async () => {
  for (let length = 0; length < block.length; length++) {
    expect(await codec.verifyUBlock(block.subarray(0, length))).toBeUndefined();
  }
  expect(await codec.verifyUBlock(concat([block, Uint8Array.of(0)]))).toBeUndefined();
});

test("a good signature does not excuse a block that is too large, or signed for another purpose", async () => {
  expect(await codec.verifyUBlock(signedBlock(17, MAX_UBLOCK_SIZE - 104))).toBeDefined();
  expect(await codec.verifyUBlock(signedBlock(17, MAX_UBLOCK_SIZE - 103))).toBeUndefined();
  expect(await codec.verifyUBlock(signedBlock(18, 10))).toBeUndefined();
});

test("metadata may fill a block to its last byte, and is dropped beyond that", async () => {
  const seal = async (length) => {
    const item = {
      type: MetaType.inlinedContent,
      format: MetaFormat.binary,
      data: await content("fill", length),
    };
    return codec.sealUBlock(privateKey, "v1", { ...entry, metadata: [item] });
  };
  const room = MAX_UBLOCK_SIZE - ((await seal(60_000)).length - 60_000);
  expect((await seal(room)).length).toBe(MAX_UBLOCK_SIZE);
  expect((await codec.openUBlock(publicKey, "v1", await seal(room + 1))).metadata).toEqual([]);
});

test("only a keyword's block leaves out empty metadata", async () => {
  const bare = { ...entry, metadata: [] };
  const inNamespace = await codec.sealUBlock(privateKey, "v1", bare);
  const underKeyword = await codec.sealUBlock(KEYWORD_NAMESPACE.privateKey, "v1", bare);
  expect(inNamespace.length - underKeyword.length).toBe(12);
});

test("strings that could not be read back are refused", async () => {
  await expect(codec.sealUBlock(privateKey, "v1", { ...entry, nextId: "a\0b" })).rejects.toThrow("NUL");
  await expect(codec.sealUBlock(privateKey, "v1", { ...entry, uri: "a".repeat(70_000) })).rejects.toThrow(
    "too long",
  );
});
