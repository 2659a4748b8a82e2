/**
 * The group arithmetic of a comparison. Values are under exponential ElGamal on ristretto255, as in GNUnet's protocol.
 * Keys are hashed to Curve25519 and blinded by X25519, which commutes, and which Web Crypto does ten times as fast.
 */
import { ed25519, ed25519_hasher, x25519 } from "@noble/curves/ed25519.js";
import { numberToBytesLE } from "@noble/curves/utils.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { concat, mapKey, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { malformed } from "../../errors/error.ts";
import { Fn, hashToScalar, pack, Point, readPoint, sum, times } from "../group.ts";
import { MAX_RESULT, type Elements } from "./elements.ts";

/** What makes an X25519 secret key a PKCS #8 document. */
const PKCS8_PREFIX = hexToBytes("302e020100300506032b656e04220420");
const BABY_STEPS = 1448;

let babySteps: Map<string, number> | undefined;

/** Each key's point times `secret`. `run` sets one comparison's points apart from any other's. */
export function blindKeys(secret: Bytes, run: Bytes, keys: readonly string[]): Promise<Bytes[]> {
  const { Fp } = ed25519.Point;
  const points = keys.map((key) =>
    ed25519_hasher.encodeToCurve(concat([run, utf8(key)]), { DST: "veldt 1 matching" }),
  );
  // The Montgomery coordinate is (1 + y) / (1 − y).
  const inverses = Fp.invertBatch(points.map(({ Y, Z }) => Fp.sub(Z, Y)));
  const us = points.map(({ Y, Z }, index) =>
    numberToBytesLE(Fp.mul(Fp.add(Z, Y), inverses[index] ?? 0n), 32),
  );
  return blindAgain(secret, us);
}

export async function blindAgain(secret: Bytes, points: readonly Bytes[]): Promise<Bytes[]> {
  const { subtle } = crypto;
  const native = await subtle
    .importKey("pkcs8", concat([PKCS8_PREFIX, secret]), "X25519", false, ["deriveBits"])
    .catch(() => undefined);
  const multiply = async (point: Bytes) => {
    if (!native) return new Uint8Array(x25519.scalarMult(secret, point));
    const other = await subtle.importKey("raw", point, "X25519", false, []);
    return new Uint8Array(await subtle.deriveBits({ name: "X25519", public: other }, native, 256));
  };
  return Promise.all(points.map(multiply)).catch((cause: unknown) => {
    throw malformed("comparison", "a key in it is of small order", { cause });
  });
}

export function askersKey(seed: Bytes): Bytes {
  return pack(times(secretOf(seed)));
}

/** For each value a: rG and (rx + a)G, with a fresh r. */
export function encryptValues(seed: Bytes, elements: Elements): Bytes[] {
  const x = secretOf(seed);
  return elements.map(([key, value]) => {
    const r = hashToScalar("matching mask", seed, utf8(key));
    return pack(times(r), times(Fn.create(r * x + value)));
  });
}

/** The sum of the ciphertexts, each times its weight. The time that it takes depends on the weights. */
export function weighCiphertexts(terms: readonly { ciphertext: Bytes; weight: bigint }[]): Bytes {
  const weighed = terms.map(({ ciphertext, weight }) =>
    readCiphertext(ciphertext, (point) =>
      weight < 0n ? point.negate().multiplyUnsafe(-weight) : point.multiplyUnsafe(weight),
    ),
  );
  return pack(sum(weighed.map(({ U }) => U)), sum(weighed.map(({ V }) => V)));
}

/** Adds them up with a fresh encryption of 0. Without that, the asker, who knows each r, could test guesses at the weights. */
export function rerandomisedSum(publicKey: Bytes, ciphertexts: readonly Bytes[], random: Bytes): Bytes {
  const s = hashToScalar("matching reply", random);
  const zero = { U: times(s), V: times(s, readPoint(new Reader(publicKey, "comparison"))) };
  const parts = [zero, ...ciphertexts.map((ciphertext) => readCiphertext(ciphertext))];
  return pack(sum(parts.map(({ U }) => U)), sum(parts.map(({ V }) => V)));
}

/**
 * By baby steps and giant steps. Undefined beyond ±`MAX_RESULT`: 4096 products of 64-bit values are far too small to wrap
 * around the group's order into that range. It takes every step, or the moment at which the asker goes offline would tell
 * the friend how large the result is.
 */
export function decryptProduct(seed: Bytes, reply: Bytes): number | undefined {
  const { U, V } = readCiphertext(reply);
  const table = (babySteps ??= tabulate());
  const stride = times(BigInt(BABY_STEPS));
  let rest = V.subtract(times(secretOf(seed), U)).add(times(BigInt(MAX_RESULT)));
  let product: number | undefined;
  for (let giant = -MAX_RESULT; giant <= MAX_RESULT; giant += BABY_STEPS, rest = rest.subtract(stride)) {
    const baby = table.get(mapKey(rest.toBytes()));
    if (baby !== undefined && giant + baby <= MAX_RESULT) product = giant + baby;
  }
  return product;
}

function tabulate(): Map<string, number> {
  const table = new Map<string, number>();
  for (let step = 0, point = Point.ZERO; step < BABY_STEPS; step++, point = point.add(Point.BASE))
    table.set(mapKey(point.toBytes()), step);
  return table;
}

function readCiphertext(bytes: Bytes, change = (point: Point) => point): { U: Point; V: Point } {
  const reader = new Reader(bytes, "comparison");
  return { U: change(readPoint(reader)), V: change(readPoint(reader)) };
}

function secretOf(seed: Bytes): bigint {
  return hashToScalar("matching key", seed);
}
