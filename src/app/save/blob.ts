import { MINUTE } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";

/** A browser may ask where to save before it reads the address. */
const URL_LIFETIME = 5 * MINUTE;

/** An ordinary download of something small that is in memory already. It needs no service worker. */
export function saveBytes(name: string, content: Bytes, type = "application/octet-stream"): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFETIME);
}
