/** Apart from `files.ts`, since browser tests and benchmarks use it and cannot load Vitest. */
import { createHash } from "node:crypto";

export function sha256(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}
