import { ed25519, ED25519_TORSION_SUBGROUP } from "@noble/curves/ed25519.js";
import { bytesToNumberBE, hexToBytes, numberToBytesBE } from "@noble/curves/utils.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { concat, utf8 } from "../../src/bytes/bytes.ts";
import {
  derivePrivateKey,
  derivePublicKey,
  privateKeyFrom,
  publicKeyOf,
  sign,
  verify,
} from "../../src/crypto/ecdsa.ts";

const { Point } = ed25519;
const privateKeys = fc.uint8Array({ minLength: 64, maxLength: 64 }).map(privateKeyFrom);
const few = { numRuns: 20 };

const privateKey = privateKeyFrom(new Uint8Array(64).fill(7));
const publicKey = publicKeyOf(privateKey);
const message = utf8("message");

test("a signature verifies, and does not once any one bit of key, message or signature has changed", () => {
  fc.assert(
    fc.property(privateKeys, fc.uint8Array(), fc.nat(), (key, data, position) => {
      const all = concat([publicKeyOf(key), sign(key, data), data]);
      const verifies = () => verify(all.subarray(0, 32), all.subarray(96), all.subarray(32, 96));
      expect(verifies()).toBe(true);
      all[(position >> 3) % all.length] ^= 1 << (position & 7);
      expect(verifies()).toBe(false);
    }),
    few,
  );
});

test("deriving from a public key matches deriving from its private key", () => {
  fc.assert(
    fc.property(privateKeys, fc.string({ unit: "grapheme" }), (key, label) => {
      expect(derivePublicKey(publicKeyOf(key), label, "test")).toEqual(
        publicKeyOf(derivePrivateKey(key, label, "test")),
      );
    }),
    few,
  );
});

test("a signature has no second form", () => {
  const signature = sign(privateKey, message);
  const [r, s] = [signature.subarray(0, 32), signature.subarray(32)].map(bytesToNumberBE);
  const n = Point.Fn.ORDER;
  for (const scalars of [
    [r, n - s],
    [r + n, s],
    [r, s + n],
    [0n, 0n],
  ]) {
    expect(verify(publicKey, message, concat(scalars.map((scalar) => numberToBytesBE(scalar, 32))))).toBe(
      false,
    );
  }
  expect(verify(publicKey, message, signature.subarray(1))).toBe(false);
});

test.each([0x00, 0xff])("64 bytes of %i still make a usable key", (byte) => {
  const key = privateKeyFrom(new Uint8Array(64).fill(byte));
  expect(verify(publicKeyOf(key), message, sign(key, message))).toBe(true);
});

test("too little randomness, and a private key that is zero or cut off, are refused", () => {
  expect(() => privateKeyFrom(new Uint8Array(32))).toThrow(RangeError);
  expect(() => publicKeyOf(new Uint8Array(32))).toThrow("it is zero");
  expect(() => publicKeyOf(privateKey.subarray(1))).toThrow("not 32 bytes long");
});

test("only points of the prime-order group are public keys", () => {
  const smallOrder = ED25519_TORSION_SUBGROUP.map(hexToBytes);
  const mixedOrder = Point.fromBytes(publicKey).add(Point.fromBytes(smallOrder[1])).toBytes();
  for (const bytes of [...smallOrder, mixedOrder, new Uint8Array(32).fill(0xff), publicKey.subarray(1)]) {
    expect(() => derivePublicKey(bytes, "label", "test")).toThrow("This public key is not valid");
  }
});
