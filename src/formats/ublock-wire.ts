/**
 * UBlocks on the wire.
 *
 *     block       signature (64), signed part
 *     signed      its own length u32, purpose u32, derived public key (32), ciphertext
 *     plaintext   next identifier, NUL, URI, NUL, metadata
 */
import { sha512 } from "@noble/hashes/sha2.js";
import { concat, equal, utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import type { Cascade } from "../crypto/cascade.ts";
import {
  derivePrivateKey,
  derivePublicKey,
  KEY_SIZE,
  publicKeyOf,
  sign,
  SIGNATURE_SIZE,
  verify,
} from "../crypto/ecdsa.ts";
import { kdf } from "../crypto/kdf.ts";
import { malformed, VeldtError } from "../errors/error.ts";
import { decodeMetadata, encodeMetadata } from "./metadata-wire.ts";
import {
  KEYWORD_NAMESPACE,
  MAX_UBLOCK_SIZE,
  UBLOCK_CONTEXT,
  UBLOCK_HEADER_SIZE,
  type UBlockContent,
} from "./ublock.ts";

const PURPOSE_UBLOCK = 17;
const SIGNED_HEADER_SIZE = UBLOCK_HEADER_SIZE - SIGNATURE_SIZE;
const MAX_PLAINTEXT_SIZE = MAX_UBLOCK_SIZE - UBLOCK_HEADER_SIZE;

/** Drops the largest metadata items if they do not fit. */
export function sealUBlock(
  cascade: Cascade,
  privateKey: Bytes,
  label: string,
  content: UBlockContent,
): Bytes {
  const publicKey = publicKeyOf(privateKey);
  const plaintext = encodeContent(content, equal(publicKey, KEYWORD_NAMESPACE.publicKey));
  const signingKey = derivePrivateKey(privateKey, label, UBLOCK_CONTEXT);
  const signed = new Writer()
    .u32(SIGNED_HEADER_SIZE + plaintext.length)
    .u32(PURPOSE_UBLOCK)
    .bytes(publicKeyOf(signingKey))
    .bytes(...cascade.encrypt([{ key: encryptionKey(publicKey, label), data: plaintext }]))
    .finish();
  return concat([sign(signingKey, signed), signed]);
}

export function openUBlock(cascade: Cascade, publicKey: Bytes, label: string, block: Bytes): UBlockContent {
  const { signer, ciphertext } = readSigned(block);
  if (!equal(signer, derivePublicKey(publicKey, label, UBLOCK_CONTEXT))) {
    throw malformed("UBlock", "it belongs to another key or label");
  }
  return decodeContent(cascade.decrypt([{ key: encryptionKey(publicKey, label), data: ciphertext }]));
}

/** The query that a block answers; undefined if it is malformed or its signature is wrong. */
export function verifyUBlock(block: Bytes): Bytes | undefined {
  try {
    return sha512(readSigned(block).signer);
  } catch (error) {
    if (error instanceof VeldtError) return undefined;
    throw error;
  }
}

function readSigned(block: Bytes): { signer: Bytes; ciphertext: Bytes } {
  const reader = new Reader(block, "UBlock");
  if (block.length > MAX_UBLOCK_SIZE) throw reader.error("it is too large");
  const signature = reader.bytes(SIGNATURE_SIZE);
  const signed = block.subarray(SIGNATURE_SIZE);
  if (reader.u32() !== signed.length) throw reader.error("it does not have the length that it states");
  if (reader.u32() !== PURPOSE_UBLOCK) throw reader.error("it was signed for another purpose");
  const signer = reader.bytes(KEY_SIZE);
  if (!verify(signer, signed, signature)) throw reader.error("its signature is wrong");
  return { signer, ciphertext: reader.rest() };
}

function encryptionKey(publicKey: Bytes, label: string): Bytes {
  return kdf(64, utf8("UBLOCK-ENC"), utf8(label), publicKey);
}

function encodeContent({ nextId, uri, metadata }: UBlockContent, isKeyword: boolean): Bytes {
  if ((nextId + uri).includes("\0")) throw malformed("UBlock", "its URI or next identifier contains a NUL");
  const strings = new Writer().cString(nextId).cString(uri).finish();
  const room = MAX_PLAINTEXT_SIZE - strings.length;
  if (room < 0) throw malformed("UBlock", "its URI and next identifier are too long");
  // GNUnet reads a namespace's entry only if it has metadata, be it empty.
  return isKeyword && metadata.length === 0 ? strings : concat([strings, encodeMetadata(metadata, room)]);
}

export function decodeContent(plaintext: Bytes): UBlockContent {
  const reader = new Reader(plaintext, "UBlock");
  const nextId = reader.cString();
  const uri = reader.cString();
  return { nextId, uri, metadata: reader.remaining > 0 ? decodeMetadata(reader.rest()) : [] };
}
