/**
 * Chaum's blind signatures on RSA with a full-domain hash, byte for byte as GNUnet makes them. Values are big-endian
 * without leading zeros.
 *
 * Only the public side is here, and it is not constant-time. The signer raises a blinded value to its private
 * exponent, which is a job for a vetted library.
 */
import { invert, pow } from "@noble/curves/abstract/modular.js";
import { bitLen, bitMask, bytesToNumberBE, numberToVarBytesBE } from "@noble/curves/utils.js";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed } from "../errors/error.ts";
import { kdf } from "./kdf.ts";

export interface RsaPublicKey {
  n: bigint;
  e: bigint;
}

/** The lengths of n and e, each a u16, then n and e. */
export function encodePublicKey(key: RsaPublicKey): Bytes {
  const [n, e] = [toBytes(key.n), toBytes(key.e)];
  return new Writer().u16(n.length).u16(e.length).bytes(n, e).finish();
}

export function decodePublicKey(bytes: Bytes): RsaPublicKey {
  const reader = new Reader(bytes, "RSA key");
  const [nLength, eLength] = [reader.u16(), reader.u16()];
  const [n, e] = [toNumber(reader.bytes(nLength)), toNumber(reader.bytes(eLength))];
  reader.end();
  if (e < 3n || e >= n || n % 2n === 0n) throw reader.error("its numbers are out of range");
  return { n, e };
}

export function fullDomainHash(key: RsaPublicKey, message: Uint8Array): bigint {
  return kdfMod(key.n, encodePublicKey(key), message, "RSA-FDA FTpsW!");
}

export function blindingFactor({ n }: RsaPublicKey, secret: Uint8Array): bigint {
  return kdfMod(n, utf8("Blinding KDF extractor HMAC key"), secret, "Blinding KDF");
}

/** What the signer is shown in place of `message`. */
export function blind(key: RsaPublicKey, message: Uint8Array, secret: Uint8Array): Bytes {
  const { n, e } = key;
  const blinded = (fullDomainHash(key, message) * pow(blindingFactor(key, secret), e, n)) % n;
  // A factor shared with n would survive blinding. The product has one if the hash or the blinding factor has.
  if (gcd(blinded, n) !== 1n) throw malformed("RSA key", "its modulus has a small factor");
  return toBytes(blinded);
}

/** The signature of the message that was blinded with `secret`, if the signer was honest: `verify` tells. */
export function unblind(key: RsaPublicKey, blindSignature: Uint8Array, secret: Uint8Array): Bytes {
  return toBytes((toNumber(blindSignature) * invert(blindingFactor(key, secret), key.n)) % key.n);
}

export function verify(key: RsaPublicKey, message: Uint8Array, signature: Uint8Array): boolean {
  const s = toNumber(signature);
  return s < key.n && pow(s, key.e, key.n) === fullDomainHash(key, message);
}

/** The first value below n, among those of n's bit length that the KDF gives for the counters 0, 1, … */
function kdfMod(n: bigint, salt: Uint8Array, input: Uint8Array, label: string): bigint {
  const bits = bitLen(n);
  for (let counter = 0; ; counter++) {
    const info = new Writer().bytes(utf8(label)).u16(counter).finish();
    const value = toNumber(kdf(Math.ceil(bits / 8), salt, input, info)) & bitMask(bits);
    if (value < n) return value;
  }
}

function gcd(a: bigint, b: bigint): bigint {
  while (b > 0n) [a, b] = [b, a % b];
  return a;
}

function toNumber(bytes: Uint8Array): bigint {
  return bytes.length === 0 ? 0n : bytesToNumberBE(bytes);
}

function toBytes(value: bigint): Bytes {
  return new Uint8Array(numberToVarBytesBE(value));
}
