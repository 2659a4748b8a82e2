import type { Bytes } from "../bytes/bytes.ts";

export const BLOCK_SIZE = 32768;
export const HASH_SIZE = 64;
/** On the wire: key, query. */
export const CHK_SIZE = 2 * HASH_SIZE;

/** A content hash key: all it takes to fetch, check and read one block. */
export interface Chk {
  /** Decrypts the block. */
  key: Bytes;
  /** The SHA-512 of the ciphertext, by which the block is stored and requested. */
  query: Bytes;
}

/** The root of a file's tree. The size fixes the tree's shape. */
export interface FileRef extends Chk {
  size: number;
}
