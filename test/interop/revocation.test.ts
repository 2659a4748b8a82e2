import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/disk.ts";
import { certificateFor, newChannel } from "../support/revocation.ts";
import { workshop } from "../support/workshop.ts";

test("libgnunetrevocation accepts a certificate that Veldt made, up to the score that Veldt gives it", async () => {
  const program = join(await temporaryFolder(), "check");
  execFileSync("gcc", [
    join(import.meta.dirname, "revocation.c"),
    "-o",
    program,
    "-l:libgnunetrevocation.so.0",
  ]);
  const verdict = (input, difficulty) =>
    execFileSync(program, [String(difficulty)], { input, encoding: "utf8", stdio: "pipe" });

  const certificate = await certificateFor(newChannel(), { difficulty: 2, epochs: 1 });
  const score = await workshop.examineCertificate(certificate);
  expect([2, score, score + 1].map((difficulty) => verdict(certificate, difficulty))).toEqual([
    "1",
    "1",
    "0",
  ]);
  expect(verdict(certificate.with(371, certificate[371] ^ 1), 2)).toBe("-1");
});
