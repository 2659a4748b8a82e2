import type { Bytes } from "../bytes/bytes.ts";
import type { Chk, FileRef } from "./chk.ts";
import type { Allowance, DirectoryEntry, Listing } from "./directory.ts";
import type { MetaItem } from "./metadata.ts";
import type { UBlockContent } from "./ublock.ts";

export interface EncodedBlock extends Chk {
  ciphertext: Bytes;
}

export interface EncodedFile {
  ref: FileRef;
  leaves: EncodedBlock[];
  inner: EncodedBlock[];
}

/** Argon2id's parameters. */
export interface Cost {
  memoryKiB: number;
  passes: number;
  lanes: number;
}

/** The work that is too heavy for a page's main thread. Arguments are left intact. */
export interface Codec {
  /**
   * Cuts `plaintext` into blocks (one, if it is empty) and encrypts each. With a `secret`, a block's key is
   * HMAC-SHA512(secret, plaintext) in place of GNUnet's SHA-512(plaintext).
   */
  encode(plaintext: Bytes, secret?: Bytes): Promise<EncodedBlock[]>;
  /** The whole trees of several small files, keyed as by `encode`. */
  encodeFiles(contents: readonly Bytes[], secret?: Bytes): Promise<EncodedFile[]>;
  /** Each as it stands in a directory, and whether its content went into it. */
  encodeEntries(entries: readonly DirectoryEntry[]): Promise<{ bytes: Bytes; inlined: boolean }[]>;
  /** Makes each directory from its own metadata and the results of `encodeEntries`. */
  joinDirectories(directories: readonly { metadata: MetaItem[]; entries: Bytes[] }[]): Promise<Bytes[]>;
  /** The listing is undefined if `directory` is not sound. Rejects if reading it would exceed `allowance`. */
  listDirectory(directory: Bytes, allowance: Allowance): Promise<{ listing?: Listing; left: Allowance }>;
  /** The content that each of a directory's entries holds. */
  unpackInlined(entries: readonly Bytes[]): Promise<Bytes[]>;
  /** The blocks' plaintexts, joined; undefined if any ciphertext does not hash to its query. */
  decode(blocks: readonly EncodedBlock[]): Promise<Bytes | undefined>;
  /** The SHA-512 of each, which may have up to 64 KiB. */
  hash(blocks: readonly Bytes[]): Promise<Bytes[]>;
  /** A 32-byte key from a passphrase, by Argon2id. */
  stretch(passphrase: Bytes, salt: Bytes, cost: Cost): Promise<Bytes>;
  sealUBlock(privateKey: Bytes, label: string, content: UBlockContent): Promise<Bytes>;
  /** Checks the signature and that the block belongs to this key and label, and rejects otherwise. */
  openUBlock(publicKey: Bytes, label: string, block: Bytes): Promise<UBlockContent>;
  /** The query that a UBlock answers; undefined if it is malformed or its signature is wrong. */
  verifyUBlock(block: Bytes): Promise<Bytes | undefined>;
}
