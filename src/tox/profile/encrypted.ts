/** A profile under a passphrase: `toxEsave`, salt (32), nonce, box under scrypt of the passphrase's SHA-256. */
import { scryptAsync } from "@noble/hashes/scrypt.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concat, equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { VeldtError } from "../../errors/error.ts";
import type { ToxContext } from "../context.ts";
import { KEY_SIZE, unwrap, wrap } from "../crypto.ts";

const MAGIC = utf8("toxEsave");
const SALT_SIZE = 32;

export function isEncrypted(file: Bytes): boolean {
  return equal(file.subarray(0, MAGIC.length), MAGIC);
}

export async function encryptProfile(
  context: Pick<ToxContext, "random">,
  plain: Bytes,
  passphrase: string,
): Promise<Bytes> {
  const salt = context.random(SALT_SIZE);
  return concat([MAGIC, salt, wrap(context, await keyOf(passphrase, salt), plain)]);
}

export async function decryptProfile(file: Bytes, passphrase: string): Promise<Bytes> {
  const reader = new Reader(file.subarray(MAGIC.length), "Tox profile");
  const key = await keyOf(passphrase, reader.bytes(SALT_SIZE));
  try {
    return unwrap(key, reader.rest()).rest();
  } catch (cause) {
    throw new VeldtError({ code: "tox", fault: "passphrase-wrong" }, { cause });
  }
}

function keyOf(passphrase: string, salt: Bytes): Promise<Bytes> {
  return scryptAsync(sha256(utf8(passphrase)), salt, { N: 16384, r: 8, p: 2, dkLen: KEY_SIZE });
}
