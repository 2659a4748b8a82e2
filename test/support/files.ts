import { vi } from "vitest";
import { content } from "./content.ts";
import { sha256 } from "./hash.ts";

export { sha256 };

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** A `File` that knows its hash. A null seed gives zeros. */
export async function sampleFile(size, { seed = `sample-${size}`, name = "sample.bin", type = "" } = {}) {
  const bytes = await content(seed, size);
  return Object.assign(new File([bytes], name, { type }), { sha256: sha256(bytes) });
}

/** Waits for `check` to stop throwing. The limit only catches hangs. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 90_000, interval: 10 });
}
