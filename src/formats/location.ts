import { ed25519 } from "@noble/curves/ed25519.js";
import type { Bytes } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import type { Chk, FileRef } from "./chk.ts";

/** A peer's signed statement that it offers a file: what a LOC URI holds. */
export interface Location extends Chk {
  size: bigint;
  /** An Ed25519 public key. */
  peer: Bytes;
  signature: Bytes;
  /** Seconds since 1970. */
  expiresSeconds: number;
}

const MICROSECONDS = 1_000_000n;
/** The signed time is a u64 of microseconds. */
export const MAX_EXPIRY_SECONDS = (2n ** 64n - 1n) / MICROSECONDS;

const STATEMENT_SIZE = 184;
const PURPOSE_PEER_PLACEMENT = 5;

/** `peerSeed` is an Ed25519 private key. */
export function signLocation(file: FileRef, peerSeed: Bytes, expiresSeconds: number): Location {
  const peer = ed25519.getPublicKey(peerSeed);
  const offer = { key: file.key, query: file.query, size: BigInt(file.size), peer, expiresSeconds };
  return { ...offer, signature: ed25519.sign(statementOf(offer), peerSeed) };
}

/** Checks the signature, by RFC 8032's strict rules, and not the time. */
export function verifyLocation(location: Location): boolean {
  return ed25519.verify(location.signature, statementOf(location), location.peer, { zip215: false });
}

/** Signed: length u32, purpose u32, expiry u64, size u64, key (64), query (64), peer (32). */
function statementOf({ key, query, size, peer, expiresSeconds }: Omit<Location, "signature">): Bytes {
  return new Writer()
    .u32(STATEMENT_SIZE)
    .u32(PURPOSE_PEER_PLACEMENT)
    .u64(BigInt(expiresSeconds) * MICROSECONDS)
    .u64(size)
    .bytes(key, query, peer)
    .finish();
}
