/**
 * ristretto255, for vaults and matching. The arithmetic is noble's. What is built on it here is unaudited, and
 * JavaScript's big integers are not constant-time.
 */
import { ristretto255, ristretto255_hasher } from "@noble/curves/ed25519.js";
import { bytesToNumberLE, numberToBytesLE } from "@noble/curves/utils.js";
import { sha512 } from "@noble/hashes/sha2.js";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import type { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";

export const { Point } = ristretto255;
export const { Fn } = Point;
export type Point = InstanceType<typeof Point>;

/** Of a point, and of a scalar. */
const SIZE = 32;

type Part = Uint8Array | Point | number;

/** `scalar` times `point`, for secret scalars. Unlike noble's, it takes 0. */
export function times(scalar: bigint, point: Point = Point.BASE): Point {
  return scalar === 0n ? Point.ZERO : point.multiply(scalar);
}

export function sum(points: readonly Point[]): Point {
  return points.reduce((total, point) => total.add(point), Point.ZERO);
}

/** SHA-512 of a purpose and some parts, each after its length, so that no two lists give the same input. */
export function hash(purpose: string, ...parts: Part[]): Bytes {
  const writer = new Writer();
  for (const part of [utf8(`veldt 1 ${purpose}`), ...parts]) {
    const bytes =
      typeof part === "number"
        ? new Writer().u32(part).finish()
        : part instanceof Point
          ? part.toBytes()
          : part;
    writer.u32(bytes.length).bytes(bytes);
  }
  return sha512(writer.finish());
}

export function hashToScalar(purpose: string, ...parts: Part[]): bigint {
  return Fn.create(bytesToNumberLE(hash(purpose, ...parts)));
}

/** A point whose logarithm nobody knows. */
export function hashToPoint(purpose: string): Point {
  return ristretto255_hasher.hashToCurve(utf8(purpose), { DST: "veldt 1 generator" });
}

export function pack(...values: (Point | bigint)[]): Bytes {
  const parts = values.map((value) =>
    typeof value === "bigint" ? numberToBytesLE(value, SIZE) : value.toBytes(),
  );
  return new Writer().bytes(...parts).finish();
}

export function readPoint(reader: Reader): Point {
  const bytes = reader.bytes(SIZE);
  try {
    return Point.fromBytes(bytes);
  } catch {
    throw reader.error("it holds a value that is not in the group");
  }
}

export function readScalar(reader: Reader): bigint {
  const scalar = bytesToNumberLE(reader.bytes(SIZE));
  if (!Fn.isValid(scalar)) throw reader.error("it holds a number that is out of range");
  return scalar;
}
