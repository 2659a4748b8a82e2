import { createCipheriv, createHash, createHmac } from "node:crypto";
import fc from "fast-check";
import { encrypt as twofishBlock, makeSession } from "twofish-ts";
import { describe, expect, test } from "vitest";
import { loadCascade } from "../../worker/codec-cascade.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { content } from "../support/content.ts";

function plainKdf(salt, ikm) {
  const prk = createHmac("sha512", salt).update(ikm).digest();
  const first = createHmac("sha256", prk).update(Uint8Array.of(1)).digest();
  return [first, createHmac("sha256", prk).update(first).update(Uint8Array.of(2)).digest()];
}

/** The cascade from OpenSSL and twofish-ts, sharing no code with Veldt's. */
function plainEncrypt({ key, data }) {
  const [aesKey, twofishKey] = plainKdf("Hash key derivation", key);
  const [ivs] = plainKdf("Initialization vector derivation", key);
  const text = createCipheriv("aes-256-cfb", aesKey, ivs.subarray(0, 16)).update(data);
  const session = makeSession(new Uint8Array(twofishKey));
  const register = new Uint8Array(ivs.subarray(16));
  for (let index = 0; index < text.length; index++) {
    if (index % 16 === 0) twofishBlock(register, 0, register, 0, session);
    register[index % 16] = text[index] ^= register[index % 16];
  }
  return text;
}

const hex = (bytes) => Buffer.from(bytes).toString("hex");

describe.each([
  { name: "the kernel alone", cascade: await loadCascade() },
  { name: "the kernel with OpenSSL", cascade: await loadCascade(nodeCrypto) },
])("$name", ({ cascade }) => {
  function expectAgreement(messages) {
    const ciphertexts = messages.map(plainEncrypt);
    expect(cascade.encrypt(messages).map(hex)).toEqual(ciphertexts.map(hex));
    const decrypted = cascade.decrypt(messages.map(({ key }, index) => ({ key, data: ciphertexts[index] })));
    expect(hex(decrypted)).toBe(messages.map(({ data }) => hex(data)).join(""));
  }

  test("any batch of messages of mixed lengths agrees with the plain implementation", () => {
    const message = fc.record({
      key: fc.uint8Array({ minLength: 64, maxLength: 64 }),
      data: fc.uint8Array({ maxLength: 200, size: "max" }),
    });
    fc.assert(fc.property(fc.array(message, { maxLength: 20, size: "max" }), expectAgreement));
  });

  test.each([0, 1, 15, 16, 17, 32767, 32768, 32769, 65535, 65536])(
    "nine messages of %i bytes agree with it",
    async (length) => {
      const messages = Array.from({ length: 9 }, async (_, index) => ({
        key: await content(`key ${index}`, 64),
        data: await content(`data ${index}`, length),
      }));
      expectAgreement(await Promise.all(messages));
    },
  );

  function expectBlocksToAgree(plaintexts, secret) {
    const expected = plaintexts.map((data) => {
      const key = (secret ? createHmac("sha512", secret) : createHash("sha512")).update(data).digest();
      const ciphertext = plainEncrypt({ key, data });
      return [key, createHash("sha512").update(ciphertext).digest(), ciphertext].map(hex);
    });
    const blocks = cascade.encode(plaintexts, secret);
    expect(blocks.map(({ key, query, ciphertext }) => [key, query, ciphertext].map(hex))).toEqual(expected);
    expect(cascade.hash(blocks.map(({ ciphertext }) => ciphertext))).toEqual(
      blocks.map(({ query }) => query),
    );
    expect(hex(cascade.decode(blocks))).toBe(plaintexts.map(hex).join(""));
  }

  test("any batch of blocks, with a secret or without, gets the plain implementation's keys and queries", () => {
    const blocks = fc.array(fc.uint8Array({ maxLength: 400, size: "max" }), { maxLength: 20, size: "max" });
    const secret = fc.option(fc.uint8Array({ minLength: 1, maxLength: 128, size: "max" }), {
      nil: undefined,
      freq: 2,
    });
    fc.assert(fc.property(blocks, secret, expectBlocksToAgree));
  });

  test("so do blocks at every edge of SHA-512's padding, beside one another", async () => {
    const lengths = [0, 111, 112, 32768, 127, 128, 129, 239, 240, 65536, 1];
    const blocks = await Promise.all(lengths.map((length) => content("block", length)));
    for (const secret of [undefined, await content("secret", 32)]) expectBlocksToAgree(blocks, secret);
  });

  test("one flipped bit in any block of a batch is noticed", async () => {
    const blocks = cascade.encode(await Promise.all([..."abcdefghijk"].map((name) => content(name, 300))));
    for (const { ciphertext } of blocks) {
      ciphertext[299] ^= 1;
      expect(cascade.decode(blocks)).toBeUndefined();
      ciphertext[299] ^= 1;
    }
  });

  test("a message too long for its lane is refused", () => {
    expect(() => cascade.encrypt([{ key: new Uint8Array(64), data: new Uint8Array(65537) }])).toThrow(
      RangeError,
    );
  });
});
