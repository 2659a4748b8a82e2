/**
 * Shoup and Gennaro's TDH2, as a way to wrap a file's key.
 *
 * A header holds U = rG, Ū = rḠ and a proof that its maker knew r. The proof's challenge covers the vault's key and
 * the label, so nobody else can put U, or a multiple of it, under another label. The file's key comes from rY, where
 * Y is the vault's key. Each member contributes their share times U, with a Chaum–Pedersen proof, and any threshold of
 * those interpolate to rY. The vault's secret key is never formed.
 */
import { utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { malformed, problemOf } from "../../errors/error.ts";
import {
  Fn,
  hash,
  hashToPoint,
  hashToScalar,
  pack,
  Point,
  readPoint,
  readScalar,
  sum,
  times,
} from "../group.ts";
import { MAX_MEMBERS } from "./charter.ts";
import { publicShare } from "./dealing.ts";
import { decodeHeader, encodeHeader } from "./sealed.ts";

const SECOND_BASE = hashToPoint("vault");

/** What a partial decryption is for. Its proof holds for this alone. */
export interface Errand {
  header: Bytes;
  /** The member who gives it. */
  seat: number;
  /** The seat of the member who gets it. */
  asker: number;
}

/** `random` is 32 secret bytes or more. */
export function wrapKey(vaultKey: Bytes, label: string, random: Bytes): { header: Bytes; key: Bytes } {
  const Y = readPoint(new Reader(vaultKey, "vault key"));
  if (Y.is0()) throw malformed("vault key", "anyone could open what is sealed to it");
  const [r, s] = [hashToScalar("seal secret", random), hashToScalar("seal nonce", random, Y, utf8(label))];
  const [U, Ubar] = [times(r), times(r, SECOND_BASE)];
  const e = hashToScalar("seal proof", vaultKey, utf8(label), U, Ubar, times(s), times(s, SECOND_BASE));
  const header = encodeHeader({ vaultKey, label, capsule: pack(U, Ubar, e, Fn.add(s, Fn.mul(r, e))) });
  return { header, key: keyOf(header, times(r, Y)) };
}

/** Throws unless the header is as its maker wrote it. */
export function checkHeader(header: Bytes): void {
  provenPoint(header);
}

/** On the wire: the share times U, and the proof's challenge and response. */
export function decryptPartly(share: Bytes, errand: Errand, random: Bytes): Bytes {
  const U = provenPoint(errand.header);
  const x = readScalar(new Reader(share, "share"));
  const D = times(x, U);
  const nonce = hashToScalar("partial nonce", share, random, errand.header, errand.seat, errand.asker);
  const c = challengeOf(errand, times(x), D, times(nonce), times(nonce, U));
  return pack(D, c, Fn.add(nonce, Fn.mul(c, x)));
}

export function isSoundPartial(commitments: Bytes, errand: Errand, partial: Bytes): boolean {
  const U = provenPoint(errand.header);
  const polynomial = new Reader(commitments, "vault");
  const X = publicShare(
    polynomial.list(MAX_MEMBERS, () => readPoint(polynomial)),
    errand.seat,
  );
  try {
    const reader = new Reader(partial, "partial decryption");
    const [D, c, z] = [readPoint(reader), readScalar(reader), readScalar(reader)];
    reader.end();
    return c === challengeOf(errand, X, D, recommit(Point.BASE, X, c, z), recommit(U, D, c, z));
  } catch (error) {
    if (problemOf(error).code !== "malformed") throw error;
    return false;
  }
}

/** The file's key, given sound partial decryptions from as many different seats as the threshold. */
export function unwrapKey(header: Bytes, partials: readonly { seat: number; partial: Bytes }[]): Bytes {
  const xs = partials.map(({ seat }) => BigInt(seat + 1));
  const terms = partials.map(({ seat, partial }) => {
    const own = BigInt(seat + 1);
    const others = xs.filter((x) => x !== own);
    const weight = others.reduce((product, x) => Fn.mul(product, Fn.div(x, Fn.sub(x, own))), 1n);
    return times(weight, readPoint(new Reader(partial, "partial decryption")));
  });
  return keyOf(header, sum(terms));
}

function provenPoint(header: Bytes): Point {
  const { vaultKey, label, capsule } = decodeHeader(header);
  const reader = new Reader(capsule, "sealed file");
  const [U, Ubar, e, f] = [readPoint(reader), readPoint(reader), readScalar(reader), readScalar(reader)];
  const commitments = [recommit(Point.BASE, U, e, f), recommit(SECOND_BASE, Ubar, e, f)];
  if (U.is0() || e !== hashToScalar("seal proof", vaultKey, utf8(label), U, Ubar, ...commitments))
    throw reader.error("its label or its lock has been changed since it was sealed");
  return U;
}

/** The commitment that a Schnorr proof for `point` must have started from. */
function recommit(base: Point, point: Point, challenge: bigint, response: bigint): Point {
  return base.multiplyUnsafe(response).subtract(point.multiplyUnsafe(challenge));
}

function challengeOf({ header, seat, asker }: Errand, ...points: Point[]): bigint {
  return hashToScalar("partial proof", header, seat, asker, ...points);
}

function keyOf(header: Bytes, shared: Point): Bytes {
  return hash("seal key", header, shared).slice(0, 32);
}
