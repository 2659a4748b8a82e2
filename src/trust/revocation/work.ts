/** The costly parts of making and checking a certificate. */
import { ed25519 } from "@noble/curves/ed25519.js";
import { argon2id } from "hash-wasm";
import type { Bytes } from "../../bytes/bytes.ts";
import { sign, verify } from "../../crypto/ecdsa.ts";
import {
  decodeCertificate,
  encodeCertificate,
  NONCES,
  signedData,
  workInput,
  ZoneType,
  type Certificate,
  type Subject,
} from "./certificate.ts";

const ARGON2 = { salt: "GnsRevocationPow", iterations: 3, memorySize: 1024, parallelism: 1, hashLength: 64 };

/** The leading zero bits of each nonce's hash. */
export async function scoreNonces(subject: Subject, nonces: readonly bigint[]): Promise<number[]> {
  const scores: number[] = [];
  for (const nonce of nonces) {
    const hash = await argon2id({ ...ARGON2, password: workInput(nonce, subject), outputType: "binary" });
    const first = hash.findIndex((byte) => byte !== 0);
    scores.push(8 * first + Math.clz32(hash[first] ?? 0) - 24);
  }
  return scores;
}

/** For a PKEY. */
export function signCertificate(privateKey: Bytes, unsigned: Omit<Certificate, "signature">): Bytes {
  return encodeCertificate({ ...unsigned, signature: sign(privateKey, signedData(unsigned)) });
}

/** Its score, unless its signature is wrong. The signature comes first, at a fiftieth of the cost. */
export async function examineCertificate(bytes: Bytes): Promise<number | undefined> {
  const certificate = decodeCertificate(bytes);
  const { zoneType, publicKey, signature, nonces } = certificate;
  const genuine =
    zoneType === ZoneType.pkey
      ? verify(publicKey, signedData(certificate), signature)
      : ed25519.verify(signature, signedData(certificate), publicKey, { zip215: false });
  if (!genuine) return undefined;
  const scores = await scoreNonces(certificate, nonces);
  return Math.floor(scores.reduce((sum, score) => sum + score) / NONCES);
}
