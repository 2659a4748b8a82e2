/**
 * A UBlock publishes a URI under a label: a keyword, or an identifier in a namespace. It is encrypted, signed and
 * stored under keys derived from the namespace's key and the label. So whoever holds it can check it, and only
 * those who know both can find or read it.
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import type { Bytes } from "../bytes/bytes.ts";
import { derivePublicKey } from "../crypto/ecdsa.ts";
import type { MetaItem } from "./metadata.ts";

export interface UBlockContent {
  /** The identifier under which an update will appear; empty if there is to be none. */
  nextId: string;
  uri: string;
  metadata: MetaItem[];
}

export const MAX_UBLOCK_SIZE = 60 * 1024;

/** Keeps the keys derived for UBlocks apart from those that GNUnet derives for other uses. */
export const UBLOCK_CONTEXT = "fs-ublock";

/** Keywords are the labels of one namespace, whose private key everybody knows. */
export const KEYWORD_NAMESPACE: { privateKey: Bytes; publicKey: Bytes } = {
  privateKey: hexToBytes("0000000000000000000000000000000000000000000000000000000000000041"),
  publicKey: hexToBytes("29684701687684ba84df1328282cc2bcef23efd80d0e4d0c21c8bab0439c1cdf"),
};

export function ublockQuery(publicKey: Bytes, label: string): Bytes {
  return sha512(derivePublicKey(publicKey, label, UBLOCK_CONTEXT));
}
