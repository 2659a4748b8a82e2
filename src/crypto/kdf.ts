import { expand } from "@noble/hashes/hkdf.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha256, sha512 } from "@noble/hashes/sha2.js";
import type { Bytes } from "../bytes/bytes.ts";

/** GNUnet's HKDF: it extracts with HMAC-SHA512 and expands with HMAC-SHA256. */
export function kdf(length: number, salt: Uint8Array, ikm: Uint8Array, info: Uint8Array): Bytes {
  return saltedKdf(salt)(length, ikm, info);
}

/** `kdf` for a salt that is used for every block. Keying the HMAC once halves the cost of extracting. */
export function saltedKdf(salt: Uint8Array): (length: number, ikm: Uint8Array, info: Uint8Array) => Bytes {
  const extractor = hmac.create(sha512, salt);
  return (length, ikm, info) => expand(sha256, extractor.clone().update(ikm).digest(), info, length);
}
