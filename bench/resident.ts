import { readFileSync } from "node:fs";

/** `RssAnon` leaves out mapped files: LMDB's pages belong to the kernel's cache, not to the relay. */
export function anonymousBytes(pid) {
  try {
    return 1024 * Number(/^RssAnon:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0);
  } catch {
    // It has ended since it was listed.
    return 0;
  }
}
