import { createHash, createPrivateKey } from "node:crypto";
import { invert } from "@noble/curves/abstract/modular.js";
import { expect, test } from "vitest";
import {
  blind,
  blindingFactor,
  decodePublicKey,
  encodePublicKey,
  fullDomainHash,
  unblind,
  verify,
} from "../../src/crypto/blind-rsa.ts";
import { SigningKey } from "../../src/relay/vouchers/keys.ts";
import vectors from "../vectors/blind-rsa.json";

const bytes = (hex) => new Uint8Array(Buffer.from(hex, "hex"));
const number = (hex) => BigInt(`0x${hex}`);
const bytesOf = (value) => bytes(value.toString(16).replace(/^.(..)*$/, "0$&"));

function signingKeyOf(vector) {
  const [n, e, d, p, q] = ["n", "e", "d", "p", "q"].map((name) => number(vector[name]));
  const numbers = Object.entries({ n, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: invert(q, p) });
  const jwk = numbers.map(([name, value]) => [name, Buffer.from(bytesOf(value)).toString("base64url")]);
  return new SigningKey(createPrivateKey({ format: "jwk", key: { kty: "RSA", ...Object.fromEntries(jwk) } }));
}

test.for(vectors.cases)("every step gives GNUnet's bytes for $message", (vector) => {
  const signer = signingKeyOf(vector);
  const key = decodePublicKey(bytes(vector.publicKeyEncoded));
  const [message, secret] = [bytes(vector.messageHash), bytes(vector.blindingSecret)];
  expect(key).toEqual(signer.publicKey);
  expect(createHash("sha512").update(encodePublicKey(key)).digest("hex")).toBe(vector.publicKeyHash);
  expect(fullDomainHash(key, message)).toBe(number(vector.fullDomainHash));
  expect(blindingFactor(key, secret)).toBe(number(vector.blindingFactor));
  expect(blind(key, message, secret)).toEqual(bytes(vector.blinded));
  expect(signer.sign(bytes(vector.blinded))).toEqual(bytes(vector.blindSignature));
  expect(unblind(key, bytes(vector.blindSignature), secret)).toEqual(bytes(vector.signature));
  expect(signer.sign(bytes(vector.fullDomainHash))).toEqual(bytes(vector.signature));
  expect(verify(key, message, bytes(vector.signature))).toBe(true);
});

const [first] = vectors.cases;
const key = decodePublicKey(bytes(first.publicKeyEncoded));

test("a signature holds for one message, and in one spelling of its value", () => {
  const [message, signature] = [bytes(first.messageHash), number(first.signature)];
  expect(verify(key, message.with(0, 0), bytesOf(signature))).toBe(false);
  for (const other of [signature + 1n, signature + key.n, 0n, 1n])
    expect(verify(key, message, bytesOf(other))).toBe(false);
  expect(verify(key, message, new Uint8Array())).toBe(false);
});

test("nothing is blinded that would keep a factor of the modulus", () => {
  const crafted = { n: 3n * key.n, e: key.e };
  const outcomes = Array.from({ length: 20 }, (_, index) => {
    try {
      return (
        number(Buffer.from(blind(crafted, Uint8Array.of(index), Uint8Array.of(index))).toString("hex")) % 3n
      );
    } catch (error) {
      return error.message;
    }
  });
  expect(outcomes).not.toContain(0n);
  expect(outcomes).toContain("This RSA key is not valid: its modulus has a small factor.");
});

test("a key that is cut off or absurd is refused, and so is a value that is not below the modulus", () => {
  expect(() => decodePublicKey(bytes(first.publicKeyEncoded).slice(0, -1))).toThrow("cut off");
  expect(() => decodePublicKey(new Uint8Array(4))).toThrow("out of range");
  const canSign = (value) => signingKeyOf(first).canSign(bytesOf(value));
  expect([key.n - 1n, key.n, key.n << 8n].map(canSign)).toEqual([true, false, false]);
});
