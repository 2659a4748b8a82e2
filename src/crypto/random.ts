import type { Bytes } from "../bytes/bytes.ts";

export function systemRandom(length: number): Bytes {
  return crypto.getRandomValues(new Uint8Array(length));
}
