import type { Bytes } from "../../bytes/bytes.ts";
import type { Problem } from "../../errors/problem.ts";

export type CertificateState =
  /** `progress` runs from 0 to 1. */
  | { phase: "working" | "paused"; progress: number }
  | { phase: "ready"; expiresAt: number }
  | { phase: "failed"; problem: Problem };

/** Keys are in base32, as in a channel's link. */
export interface RevocationView {
  /** Of this peer's own channels. */
  certificates: { key: string; state: CertificateState }[];
  /** Those among the keys of its own channels, and of the channels that it has opened. */
  revoked: string[];
}

export interface RevocationApi {
  /** Starts, resumes or renews the certificate of one of this peer's channels. */
  prepareCertificate(key: string): Promise<void>;
  pauseCertificate(key: string): Promise<void>;
  /** The file, once it is ready. */
  certificate(key: string): Promise<Bytes>;
  /** The key that a certificate would revoke. Rejects if it is malformed or forged. */
  inspectCertificate(certificate: Bytes): Promise<string>;
  /** Publishes anyone's certificate. Resolves once the relay has it on disk. */
  revoke(certificate: Bytes): Promise<void>;
}
