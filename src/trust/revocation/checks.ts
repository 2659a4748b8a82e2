/** Checking a certificate that a person has handed in. */
import type { Bytes } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import type { Workshop } from "../workshop.ts";
import { decodeCertificate, type Certificate } from "./certificate.ts";
import { FLAWS, standingOf, type Strength } from "./terms.ts";

/** Throws if it is malformed or forged. */
export async function examine(workshop: Workshop, bytes: Bytes): Promise<Certificate & Strength> {
  const certificate = decodeCertificate(bytes);
  const score = await workshop.examineCertificate(bytes);
  if (score === undefined) throw malformed("revocation certificate", FLAWS.forged);
  return { ...certificate, score };
}

export function checkStanding(strength: Strength, difficulty: number, now: number): void {
  const standing = standingOf(strength, difficulty, now);
  const figures = standing === "weak" ? ` (${strength.score} bits, not ${difficulty})` : "";
  if (standing !== "valid") throw malformed("revocation certificate", FLAWS[standing] + figures);
}
