/**
 * XEdDSA: Ed25519 signatures by an X25519 key. Friends know each other by their Tox keys alone, and with this, what a
 * member signed can be shown to the others.
 */
import { ed25519 } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { concat, type Bytes } from "../../bytes/bytes.ts";

const { Point } = ed25519;
const { Fn, Fp } = Point;
const SIZE = 32;
/** 2^256 − 2, which sets the nonce's hash apart from the challenge's. */
const NONCE_PREFIX = numberToBytesLE(2n ** 256n - 2n, SIZE);

/** `random` is 64 secret bytes. */
export function sign(secretKey: Bytes, message: Bytes, random: Bytes): Bytes {
  const clamped = Fn.create((bytesToNumberLE(secretKey) & (2n ** 254n - 8n)) | (2n ** 254n));
  // An X25519 key lacks the sign of x, so the one with an even x is meant.
  const secret = Point.BASE.multiply(clamped).x % 2n === 0n ? clamped : Fn.neg(clamped);
  const nonce = scalarOf(NONCE_PREFIX, numberToBytesLE(secret, SIZE), message, random);
  const commitment = Point.BASE.multiply(nonce).toBytes();
  const challenge = scalarOf(commitment, Point.BASE.multiply(secret).toBytes(), message);
  return concat([commitment, numberToBytesLE(Fn.add(nonce, Fn.mul(challenge, secret)), SIZE)]);
}

export function verify(publicKey: Uint8Array, message: Bytes, signature: Bytes): boolean {
  const u = bytesToNumberLE(publicKey);
  if (u >= Fp.ORDER - 1n) return false;
  const y = Fp.div(Fp.sub(u, 1n), Fp.add(u, 1n));
  return ed25519.verify(signature, message, numberToBytesLE(y, SIZE), { zip215: false });
}

function scalarOf(...parts: Uint8Array[]): bigint {
  return Fn.create(bytesToNumberLE(sha512(concat(parts))));
}
