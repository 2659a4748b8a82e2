// The certificate library needs this loaded first.
import "reflect-metadata";
import { KeyObject } from "node:crypto";
import { X509CertificateGenerator } from "@peculiar/x509";
import { DAY, MINUTE } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";

/** Browsers take a certificate by its hash only if it is ECDSA P-256 and valid for less than two weeks. */
const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const VALIDITY = 14 * DAY - MINUTE;
/** For visitors whose clocks are behind. */
const BACKDATING = DAY;

/** Self-signed, and trusted only because its hash is in a signed HELLO. */
export interface Certificate {
  pem: string;
  keyPem: string;
  hash: Bytes;
}

export async function makeCertificate(now: number): Promise<Certificate> {
  const keys = await crypto.subtle.generateKey(ALGORITHM, true, ["sign", "verify"]);
  const certificate = await X509CertificateGenerator.createSelfSigned(
    {
      name: "CN=relay",
      notBefore: new Date(now - BACKDATING),
      notAfter: new Date(now - BACKDATING + VALIDITY),
      signingAlgorithm: ALGORITHM,
      keys,
    },
    crypto,
  );
  return {
    pem: certificate.toString("pem"),
    keyPem: KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString(),
    hash: new Uint8Array(await crypto.subtle.digest("SHA-256", certificate.rawData)),
  };
}
