import { expand } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import type { Bytes } from "../bytes/bytes.ts";

/** GNUnet's HKDF: it extracts with HMAC-SHA512 and expands with HMAC-SHA256. */
export function kdf(length: number, salt: Uint8Array, ikm: Uint8Array, info: Uint8Array): Bytes {
  return expand(sha256, hmac(sha512, salt, ikm), info, length);
}
