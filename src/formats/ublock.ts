/**
 * A UBlock publishes a URI under a label: a keyword, or an identifier in a namespace. It is encrypted, signed and
 * stored under keys derived from the namespace's key and the label. So whoever holds it can check it, and only
 * those who know both can find or read it.
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import type { Bytes } from "../bytes/bytes.ts";
import { derivePublicKey, KEY_SIZE, SIGNATURE_SIZE } from "../crypto/ecdsa.ts";
import type { MetaItem } from "./metadata.ts";

export interface UBlockContent {
  /** The identifier under which an update will appear; empty if there is to be none. */
  nextId: string;
  uri: string;
  metadata: MetaItem[];
}

export const MAX_UBLOCK_SIZE = 60 * 1024;

/** Signature, size u32, purpose u32, signer: what comes before the ciphertext. */
export const UBLOCK_HEADER_SIZE = SIGNATURE_SIZE + 8 + KEY_SIZE;

/** Keeps the keys derived for UBlocks apart from those that GNUnet derives for other uses. */
export const UBLOCK_CONTEXT = "fs-ublock";

/** Keywords are the labels of one namespace, whose private key everybody knows. */
export const KEYWORD_NAMESPACE: { privateKey: Bytes; publicKey: Bytes } = {
  privateKey: hexToBytes("0000000000000000000000000000000000000000000000000000000000000041"),
  publicKey: hexToBytes("29684701687684ba84df1328282cc2bcef23efd80d0e4d0c21c8bab0439c1cdf"),
};

/** The key that a block says it is signed by, unchecked. Its hash is the block's query. */
export function ublockSigner(block: Bytes): Bytes {
  return block.slice(UBLOCK_HEADER_SIZE - KEY_SIZE, UBLOCK_HEADER_SIZE);
}

export function ublockQuery(publicKey: Bytes, label: string): Bytes {
  return sha512(derivePublicKey(publicKey, label, UBLOCK_CONTEXT));
}
