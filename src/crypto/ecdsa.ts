/**
 * GNUnet's ECDSA, which runs on the Edwards form of Curve25519 so that keys can be derived by multiplication.
 * A private key is a little-endian scalar, used unhashed; a public key is a compressed point, as in Ed25519.
 *
 * The curve arithmetic and the nonce generator are noble's. This arrangement of them is unaudited, and
 * JavaScript's big integers are not constant-time.
 */
import type { EdwardsPoint } from "@noble/curves/abstract/edwards.js";
import { ed25519 } from "@noble/curves/ed25519.js";
import {
  bytesToNumberBE,
  bytesToNumberLE,
  createHmacDrbg,
  numberToBytesBE,
  numberToBytesLE,
} from "@noble/curves/utils.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { concat, utf8, type Bytes } from "../bytes/bytes.ts";
import { malformed } from "../errors/error.ts";
import { kdf } from "./kdf.ts";

export const KEY_SIZE = 32;
export const SIGNATURE_SIZE = 64;

const { Point } = ed25519;
const { Fn } = Point;
// The table that noble builds by default holds up a page's first key or signature for 50 ms. This takes half.
Point.BASE.precompute(3);
const SCALAR_SIZE = 32;
/** Twice a scalar's size, so that reducing it leaves no measurable bias. */
const SEED_SIZE = 64;

export function privateKeyFrom(random: Bytes): Bytes {
  if (random.length !== SEED_SIZE) throw new RangeError(`a private key is made from ${SEED_SIZE} bytes`);
  return privateKeyOf((bytesToNumberLE(random) % (Fn.ORDER - 1n)) + 1n);
}

export function publicKeyOf(privateKey: Bytes): Bytes {
  return new Uint8Array(Point.BASE.multiply(scalarOf(privateKey)).toBytes());
}

export function derivePrivateKey(privateKey: Bytes, label: string, context: string): Bytes {
  const factor = derivationFactor(publicKeyOf(privateKey), label, context);
  return privateKeyOf(Fn.mul(factor, scalarOf(privateKey)));
}

/** The public key of `derivePrivateKey`'s result. It reveals neither `publicKey` nor `label`. */
export function derivePublicKey(publicKey: Bytes, label: string, context: string): Bytes {
  const point = pointOf(publicKey);
  if (!point) throw malformed("public key", "it is not a point of the curve's group");
  return new Uint8Array(point.multiply(derivationFactor(publicKey, label, context)).toBytes());
}

/** Deterministic, by RFC 6979. On the wire: r, s, both big-endian. A high s is left as it is. */
export function sign(privateKey: Bytes, message: Bytes): Bytes {
  const d = scalarOf(privateKey);
  const z = digestOf(message);
  const nonces = createHmacDrbg<Bytes>(sha512.outputLen, SCALAR_SIZE, (key: Uint8Array, data: Uint8Array) =>
    hmac(sha512, key, data),
  );
  return nonces(joinScalars(d, z), (candidate) => {
    const k = leadingBits(candidate);
    if (!Fn.isValidNot0(k)) return undefined;
    const r = Fn.create(Point.BASE.multiply(k).x);
    const s = Fn.div(Fn.add(z, Fn.mul(r, d)), k);
    return r === 0n || s === 0n ? undefined : joinScalars(r, s);
  });
}

export function verify(publicKey: Bytes, message: Bytes, signature: Bytes): boolean {
  const point = pointOf(publicKey);
  if (!point || signature.length !== SIGNATURE_SIZE) return false;
  const r = bytesToNumberBE(signature.subarray(0, SCALAR_SIZE));
  const s = bytesToNumberBE(signature.subarray(SCALAR_SIZE));
  if (!Fn.isValidNot0(r) || !Fn.isValidNot0(s)) return false;
  const w = Fn.inv(s);
  const commitment = Point.BASE.multiplyUnsafe(Fn.mul(digestOf(message), w)).add(
    point.multiplyUnsafe(Fn.mul(r, w)),
  );
  return Fn.create(commitment.x) === r;
}

function privateKeyOf(scalar: bigint): Bytes {
  return numberToBytesLE(scalar, KEY_SIZE);
}

function scalarOf(privateKey: Bytes): bigint {
  if (privateKey.length !== KEY_SIZE) throw malformed("private key", `it is not ${KEY_SIZE} bytes long`);
  const scalar = Fn.create(bytesToNumberLE(privateKey));
  if (scalar === 0n) throw malformed("private key", "it is zero");
  return scalar;
}

function pointOf(publicKey: Bytes): EdwardsPoint | undefined {
  try {
    const point = Point.fromBytes(publicKey);
    return !point.is0() && point.isTorsionFree() ? point : undefined;
  } catch {
    return undefined;
  }
}

function derivationFactor(publicKey: Bytes, label: string, context: string): bigint {
  return Fn.create(bytesToNumberBE(kdf(64, utf8("key-derivation"), publicKey, utf8(label + context))));
}

function digestOf(message: Bytes): bigint {
  return Fn.create(leadingBits(sha512(message)));
}

/** RFC 6979's bits2int: as many bits as the group's order has. */
function leadingBits(bytes: Uint8Array): bigint {
  return bytesToNumberBE(bytes) >> BigInt(bytes.length * 8 - Fn.BITS);
}

function joinScalars(...scalars: bigint[]): Bytes {
  return concat(scalars.map((scalar) => numberToBytesBE(scalar, SCALAR_SIZE)));
}
