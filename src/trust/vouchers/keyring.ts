/**
 * The keys that sign a relay's vouchers: one for each epoch. Epochs are fixed by the calendar and not by the relay,
 * so it cannot set someone apart by a key that is only theirs and still pass for having one keyring.
 *
 * On the wire: an Ed25519 signature (64) by the relay's identity, then for each key, oldest first: its epoch u32,
 * a length u16, and the key as GNUnet encodes it. The signature lets other relays bear witness without being trusted.
 */
import { peerIdFromString } from "@libp2p/peer-id";
import { sha512 } from "@noble/hashes/sha2.js";
import { DAY } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { concat, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { decodePublicKey, encodePublicKey, type RsaPublicKey } from "../../crypto/blind-rsa.ts";
import type { Signer } from "../../formats/hello.ts";

export const EPOCH = 30 * DAY;
/** A key is accepted in its own epoch and in this many after it. */
export const EPOCHS_ACCEPTED = 12;
export const KEY_BITS = 2048;
export const EXPONENT = 65537;
const SIGNATURE_SIZE = 64;

/** By epoch, oldest first. */
export type Keyring = Map<number, RsaPublicKey>;

export function epochAt(time: number): number {
  return Math.floor(time / EPOCH);
}

/** What a voucher's signature is over. */
export function messageOf(serial: Uint8Array): Uint8Array {
  return sha512(concat([utf8("veldt-voucher-1"), serial]));
}

export function fingerprintOf(key: RsaPublicKey): string {
  return toBase32(sha512(encodePublicKey(key)).subarray(0, 20));
}

export async function signKeyring(keyring: Keyring, signer: Signer): Promise<Bytes> {
  const writer = new Writer();
  for (const [epoch, key] of keyring) {
    const encoded = encodePublicKey(key);
    writer.u32(epoch).u16(encoded.length).bytes(encoded);
  }
  const keys = writer.finish();
  return concat([await signer.sign(statementOf(keys)), keys]);
}

/** Throws unless `relay` signed it, and it has at most one key, of the usual shape, for each epoch. */
export async function openKeyring(signed: Bytes, relay: string): Promise<Keyring> {
  const reader = new Reader(signed, "list of voucher keys");
  const signature = reader.bytes(SIGNATURE_SIZE);
  const statement = statementOf(signed.subarray(SIGNATURE_SIZE));
  if (!(await peerIdFromString(relay).publicKey?.verify(statement, signature)))
    throw reader.error("the relay did not sign it");

  let last = -1;
  const entries = reader.list(1 + EPOCHS_ACCEPTED, () => {
    const [epoch, key] = [reader.u32(), decodePublicKey(reader.bytes(reader.u16()))];
    if (epoch <= last) throw reader.error("its epochs repeat, or are out of order");
    if (key.n >> BigInt(KEY_BITS - 1) !== 1n || key.e !== BigInt(EXPONENT))
      throw reader.error("a key has an unusual shape");
    last = epoch;
    return [epoch, key] as const;
  });
  return new Map(entries);
}

function statementOf(keys: Bytes): Bytes {
  return concat([utf8("veldt-voucher-keys-1"), keys]);
}
