/** GNUnet's revocation proof. */
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { KEY_SIZE, SIGNATURE_SIZE } from "../../crypto/ecdsa.ts";

export const CERTIFICATE_SIZE = 372;
export const NONCES = 32;
/** A channel's key is a PKEY. */
export const ZoneType = { pkey: 65536, edkey: 65556 };

const SIGNED_SIZE = 52;
const PURPOSE = 3;

/** What is signed, and what the work is done on. */
export interface Subject {
  /** In microseconds. */
  timestamp: number;
  zoneType: number;
  publicKey: Bytes;
}

export interface Certificate extends Subject {
  /** In microseconds. It is neither signed nor checked. */
  ttl: bigint;
  /** Strictly increasing. */
  nonces: bigint[];
  signature: Bytes;
}

/** Timestamp u64, ttl u64, 32 nonces u64, zone type u32, public key (32), signature (64). */
export function decodeCertificate(bytes: Bytes): Certificate {
  const reader = new Reader(bytes, "revocation certificate");
  if (bytes.length !== CERTIFICATE_SIZE) throw reader.error(`it is not ${CERTIFICATE_SIZE} bytes long`);
  const [timestamp, ttl] = [reader.u64(), reader.u64()];
  const nonces = Array.from({ length: NONCES }, () => reader.u64());
  const zoneType = reader.u32();
  if (!Object.values(ZoneType).includes(zoneType))
    throw reader.error("its key is neither a PKEY nor an EDKEY");
  if (timestamp > Number.MAX_SAFE_INTEGER) throw reader.error("its date is out of range");
  if (nonces.some((nonce, index) => nonce <= (nonces[index - 1] ?? -1n)))
    throw reader.error("its nonces do not increase");
  const [publicKey, signature] = [reader.bytes(KEY_SIZE), reader.bytes(SIGNATURE_SIZE)];
  return { timestamp: Number(timestamp), ttl, nonces, zoneType, publicKey, signature };
}

export function encodeCertificate(certificate: Certificate): Bytes {
  const { timestamp, ttl, nonces, zoneType, publicKey, signature } = certificate;
  const writer = new Writer().u64(timestamp).u64(ttl);
  for (const nonce of nonces) writer.u64(nonce);
  return writer.u32(zoneType).bytes(publicKey, signature).finish();
}

export function signedData(subject: Subject): Bytes {
  return withSubject(new Writer().u32(SIGNED_SIZE).u32(PURPOSE), subject);
}

export function workInput(nonce: bigint, subject: Subject): Bytes {
  return withSubject(new Writer().u64(nonce), subject);
}

/** The key as GNUnet's tools write it. */
export function zoneName({ zoneType, publicKey }: Omit<Subject, "timestamp">): string {
  return toBase32(new Writer().u32(zoneType).bytes(publicKey).finish());
}

function withSubject(writer: Writer, { timestamp, zoneType, publicKey }: Subject): Bytes {
  return writer.u64(timestamp).u32(zoneType).bytes(publicKey).finish();
}
