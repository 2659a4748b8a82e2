/**
 * A sealed file, and a vault's key as text.
 *
 * The header is "VELDTVLT", version u8, the vault's key (32), the capsule (128), the label's length u16, the label.
 * Records follow, each under AES-256-GCM with its number and whether it is the last as its nonce: the file's name,
 * padded with NULs, and then its content. The last record is short, even if that leaves it empty.
 */
import { sha256 } from "@noble/hashes/sha2.js";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { concat, equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { malformed } from "../../errors/error.ts";
import { safeFileName } from "../../files/names.ts";

export const SEALED_EXTENSION = ".sealed";
export const VAULT_KEY_SIZE = 32;
const MAGIC = utf8("VELDTVLT");
const VERSION = 1;
const CAPSULE_SIZE = 128;
const FIXED_SIZE = MAGIC.length + 1 + VAULT_KEY_SIZE + CAPSULE_SIZE + 2;
const MAX_LABEL_BYTES = 500;
const NAME_SIZE = 256;
const RECORD_SIZE = 256 * 1024;
const TAG_SIZE = 16;
const KEY_PREFIX = "veldt-vault:";
const CHECKSUM_SIZE = 2;

export interface Header {
  vaultKey: Bytes;
  /** What members are shown when they are asked. It is not secret. */
  label: string;
  capsule: Bytes;
}

type Content = AsyncIterable<Uint8Array>;

export function encodeHeader({ vaultKey, label, capsule }: Header): Bytes {
  const text = utf8(label);
  if (label.trim() === "") throw malformed("label", "it is empty");
  if (text.length > MAX_LABEL_BYTES) throw malformed("label", `it is longer than ${MAX_LABEL_BYTES} bytes`);
  return new Writer().bytes(MAGIC).u8(VERSION).bytes(vaultKey, capsule).u16(text.length).bytes(text).finish();
}

export function decodeHeader(bytes: Bytes): Header {
  const reader = new Reader(bytes, "sealed file");
  if (!equal(bytes.subarray(0, MAGIC.length), MAGIC)) throw reader.error("it was not sealed by Veldt");
  reader.bytes(MAGIC.length);
  if (reader.u8() !== VERSION) throw reader.error("it needs a newer version of Veldt");
  const [vaultKey, capsule, text] = [
    reader.bytes(VAULT_KEY_SIZE),
    reader.bytes(CAPSULE_SIZE),
    reader.bytes(reader.u16()),
  ];
  reader.end();
  const label = new TextDecoder("utf-8", { ignoreBOM: true }).decode(text);
  if (text.length > MAX_LABEL_BYTES || !equal(utf8(label), text)) throw reader.error("its label is damaged");
  return { vaultKey, label, capsule };
}

/** Tells two files with one label apart. Forging it for a given file takes 2^80 tries. */
export function fingerprintOf(header: Bytes): string {
  return toBase32(sha256(header).subarray(0, 10)).replace(/.{4}(?=.)/g, "$&-");
}

export async function readHeader(sealed: Content): Promise<Bytes> {
  const feed = new Feed(sealed);
  return takeHeader(feed).finally(() => feed.close());
}

export async function* seal(
  { header, key }: { header: Bytes; key: Bytes },
  name: string,
  content: Content,
): AsyncGenerator<Bytes, void> {
  const [feed, cipher] = [new Feed(content), await cipherOf(key, "encrypt")];
  const padded = new Uint8Array(NAME_SIZE);
  new TextEncoder().encodeInto(safeFileName(name), padded);
  try {
    yield concat([header, await cipher(padded, false)]);
    for (let last = false; !last;) {
      const record = await feed.take(RECORD_SIZE);
      last = record.length < RECORD_SIZE;
      yield await cipher(record, last);
    }
  } finally {
    await feed.close();
  }
}

/** The name is safe to save under. Reading `content` throws at the first record that is damaged or missing. */
export async function unseal(
  key: Bytes,
  sealed: Content,
): Promise<{ name: string; content: AsyncGenerator<Bytes, void> }> {
  const [feed, cipher] = [new Feed(sealed), await cipherOf(key, "decrypt")];
  const open = (record: Bytes, last: boolean) =>
    cipher(record, last).catch(async (cause: unknown) => {
      await feed.close();
      throw malformed("sealed file", "it is damaged or cut off", { cause });
    });
  await takeHeader(feed);
  const padded = await open(await feed.take(NAME_SIZE + TAG_SIZE), false);
  async function* content(): AsyncGenerator<Bytes, void> {
    try {
      for (let last = false; !last;) {
        const record = await feed.take(RECORD_SIZE + TAG_SIZE);
        last = record.length < RECORD_SIZE + TAG_SIZE;
        yield await open(record, last);
      }
    } finally {
      await feed.close();
    }
  }
  return { name: safeFileName(new TextDecoder().decode(padded).replace(/\0+$/, "")), content: content() };
}

/** After the prefix, in base32: version u8, the key, a checksum. */
export function formatVaultKey(vaultKey: Bytes): string {
  const body = new Writer().u8(VERSION).bytes(vaultKey).finish();
  return KEY_PREFIX + toBase32(concat([body, sha256(body).subarray(0, CHECKSUM_SIZE)]));
}

export function isVaultKey(text: string): boolean {
  return text.toLowerCase().includes(KEY_PREFIX);
}

export function parseVaultKey(pasted: string): Bytes {
  const [, digits] = /veldt-vault:([0-9a-z]*)/i.exec(pasted.replace(/[\s\p{Cf}]/gu, "")) ?? [];
  if (digits === undefined) throw malformed("vault key", `it does not start with ${KEY_PREFIX}`);
  const bytes = fromBase32(digits.slice(0, 56).padEnd(56, "0"));
  const body = bytes.subarray(0, -CHECKSUM_SIZE);
  if (!equal(bytes.subarray(-CHECKSUM_SIZE), sha256(body).subarray(0, CHECKSUM_SIZE)) || digits.length < 56)
    throw malformed("vault key", "it is mistyped or cut off");
  if (body[0] !== VERSION) throw malformed("vault key", "it needs a newer version of Veldt");
  return body.slice(1);
}

async function takeHeader(feed: Feed): Promise<Bytes> {
  const fixed = await feed.take(FIXED_SIZE);
  const length = fixed.length === FIXED_SIZE ? new DataView(fixed.buffer).getUint16(FIXED_SIZE - 2) : 0;
  const header = concat([fixed, await feed.take(length)]);
  decodeHeader(header);
  return header;
}

/** Web Crypto does the work off the calling thread. */
async function cipherOf(key: Bytes, use: "encrypt" | "decrypt") {
  const imported = await crypto.subtle.importKey("raw", key, "AES-GCM", false, [use]);
  let number = 0;
  return async (record: Bytes, last: boolean): Promise<Bytes> => {
    const iv = new Writer().u64(number++).u32(Number(last)).finish();
    return new Uint8Array(await crypto.subtle[use]({ name: "AES-GCM", iv }, imported, record));
  };
}

/** Hands out a stream's bytes in the lengths that are asked for, or fewer at its end. */
class Feed {
  readonly #parts: AsyncIterator<Uint8Array, unknown>;
  #rest: Uint8Array = new Uint8Array();

  constructor(content: Content) {
    this.#parts = content[Symbol.asyncIterator]();
  }

  async take(length: number): Promise<Bytes> {
    const taken = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      if (this.#rest.length === 0) {
        const next = await this.#parts.next();
        if (next.done) return taken.slice(0, filled);
        this.#rest = next.value;
      }
      const part = this.#rest.subarray(0, length - filled);
      taken.set(part, filled);
      filled += part.length;
      this.#rest = this.#rest.subarray(part.length);
    }
    return taken;
  }

  async close(): Promise<void> {
    await this.#parts.return?.();
  }
}
