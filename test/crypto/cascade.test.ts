import { createCipheriv, createHmac } from "node:crypto";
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
  { aes: "the kernel's", cascade: await loadCascade() },
  { aes: "OpenSSL's", cascade: await loadCascade(nodeCrypto.aesCfb) },
])("with $aes AES", ({ cascade }) => {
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

  test("a message too long for its lane is refused", () => {
    expect(() => cascade.encrypt([{ key: new Uint8Array(64), data: new Uint8Array(65537) }])).toThrow(
      RangeError,
    );
  });
});
