/**
 * A backup file:
 *
 *   "VELDTBAK", version u16, Argon2id's memory in KiB u32, passes u8, lanes u8, salt (16), nonce (24),
 *   the contents under XChaCha20-Poly1305 with all of the above as associated data, SHA-256 of all before it (32)
 *
 * The hash needs no key, so damage is told from a wrong passphrase. Every version starts with the same ten bytes and
 * ends with that hash, so damage is told from a newer version too.
 */
import { xchacha20poly1305 } from "@noble/ciphers/chacha.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concat, equal, utf8, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { VeldtError } from "../errors/error.ts";
import { formatSize } from "../errors/units.ts";
import type { Codec, Cost } from "./codec.ts";

const MIN_PASSPHRASE_LENGTH = 10;
/** A backup is made and read in one piece. */
export const MAX_BACKUP_BYTES = 256 * 1024 * 1024;

const MAGIC = utf8("VELDTBAK");
const VERSION = 1;
const HEADER_SIZE = 56;
const TAG_SIZE = 16;
const HASH_SIZE = 32;
/** RFC 9106's choice for when memory is scarce, as it is on a phone. */
const COST: Cost = { memoryKiB: 64 * 1024, passes: 3, lanes: 4 };
/** What a file may ask of whoever opens it. */
const MAX_COST: Cost = { memoryKiB: 1024 * 1024, passes: 16, lanes: 16 };

type Stretcher = Pick<Codec, "stretch">;

/** Keyboards differ in how they compose accents, and phones add a space after a word. */
function tidy(passphrase: string): string {
  return passphrase.normalize("NFKC").trim();
}

export async function sealBackup(
  { codec, random }: { codec: Stretcher; random: (length: number) => Bytes },
  contents: Bytes,
  passphrase: string,
): Promise<Bytes> {
  if (tidy(passphrase).length < MIN_PASSPHRASE_LENGTH)
    throw new VeldtError({ code: "passphrase-short", least: MIN_PASSPHRASE_LENGTH });
  // Nobody should learn only on the day they need it that a backup cannot be restored.
  if (HEADER_SIZE + contents.length + TAG_SIZE + HASH_SIZE > MAX_BACKUP_BYTES) {
    const reason = `it would have more than ${formatSize(MAX_BACKUP_BYTES)}. Stop publishing some files first`;
    throw new VeldtError({ code: "file-unwritable", name: "the backup", reason });
  }
  const [salt, nonce] = [random(16), random(24)];
  const header = new Writer()
    .bytes(MAGIC)
    .u16(VERSION)
    .u32(COST.memoryKiB)
    .u8(COST.passes)
    .u8(COST.lanes)
    .bytes(salt, nonce)
    .finish();
  const key = await codec.stretch(utf8(tidy(passphrase)), salt, COST);
  const body = concat([header, xchacha20poly1305(key, nonce, header).encrypt(contents)]);
  return concat([body, sha256(body)]);
}

/** Throws whatever can be found wrong with a file without its passphrase. */
export function inspectBackup(file: Bytes): { cost: Cost; salt: Bytes; nonce: Bytes; sealed: Bytes } {
  if (file.length > MAX_BACKUP_BYTES || !equal(file.subarray(0, MAGIC.length), MAGIC))
    throw new VeldtError({ code: "backup-foreign" });
  const body = file.subarray(0, -HASH_SIZE);
  if (body.length < MAGIC.length + 2 || !equal(sha256(body), file.subarray(-HASH_SIZE)))
    throw new VeldtError({ code: "backup-damaged" });

  const reader = new Reader(body.subarray(MAGIC.length), "backup");
  if (reader.u16() > VERSION) throw new VeldtError({ code: "backup-too-new" });
  if (body.length < HEADER_SIZE + TAG_SIZE) throw new VeldtError({ code: "backup-damaged" });
  const cost = { memoryKiB: reader.u32(), passes: reader.u8(), lanes: reader.u8() };
  const outside = (name: keyof Cost, least: number) => cost[name] < least || cost[name] > MAX_COST[name];
  if (outside("passes", 1) || outside("lanes", 1) || outside("memoryKiB", 8 * cost.lanes))
    throw reader.error("the work that it asks for is out of range");
  return { cost, salt: reader.bytes(16), nonce: reader.bytes(24), sealed: reader.rest() };
}

export async function openBackup(codec: Stretcher, file: Bytes, passphrase: string): Promise<Bytes> {
  const { cost, salt, nonce, sealed } = inspectBackup(file);
  if (tidy(passphrase) === "") throw new VeldtError({ code: "passphrase-wrong" });
  const key = await codec.stretch(utf8(tidy(passphrase)), salt.slice(), cost);
  try {
    return new Uint8Array(xchacha20poly1305(key, nonce, file.subarray(0, HEADER_SIZE)).decrypt(sealed));
  } catch (cause) {
    throw new VeldtError({ code: "passphrase-wrong" }, { cause });
  }
}
