import { transfer, type Remote } from "comlink";
import { Pool, type Spawn } from "../async/pool.ts";
import { keepErrorsAcrossThreads } from "../async/remote.ts";
import { borrow, buffersOf, gather } from "../async/spares.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Codec } from "./codec.ts";
import type { MetaItem } from "./metadata.ts";

export interface PooledCodec extends Codec {
  close(): void;
}

/** Four threads encode faster than a disk or a link takes the result, and each costs memory. */
const MAX_THREADS = 4;
/** A thread does this many jobs sooner than another would have started. */
const JOBS_BEFORE_ANOTHER = 4;

/**
 * Spreads a codec's work over threads. Structured clone would copy a view's whole buffer, and that twice, so
 * arguments are copied here, and the bulky ones then transferred.
 */
export function createPooledCodec(cores: number, spawn: Spawn<Remote<Codec>>): PooledCodec {
  keepErrorsAcrossThreads();
  const pool = new Pool(Math.min(cores, MAX_THREADS), spawn, JOBS_BEFORE_ANOTHER);
  return {
    encode: (plaintext, secret) =>
      pool.run((codec) => {
        const [parcel] = gather([plaintext]) as [Bytes];
        return codec.encode(transfer(parcel, [parcel.buffer]), secret && copy(secret));
      }),
    encodeFiles: (contents, secret) =>
      pool.run((codec) => codec.encodeFiles(parcelOf(contents), secret && copy(secret))),
    encodeEntries: (entries) =>
      pool.run((codec) => {
        const { buffer, pack } = parcelFor(entries.flatMap(({ content }) => content ?? []));
        const packed = entries.map(({ uri, metadata, content }) => ({
          uri,
          metadata: copyMetadata(metadata),
          content: content && pack(content),
        }));
        return codec.encodeEntries(transfer(packed, [buffer]));
      }),
    joinDirectories: (directories) =>
      pool.run((codec) => {
        const { buffer, pack } = parcelFor(directories.flatMap(({ entries }) => entries));
        const packed = directories.map(({ metadata, entries }) => ({
          metadata: copyMetadata(metadata),
          entries: entries.map(pack),
        }));
        return codec.joinDirectories(transfer(packed, [buffer]));
      }),
    listDirectory: (directory, allowance) =>
      pool.run((codec) => {
        const parcel = copy(directory);
        return codec.listDirectory(transfer(parcel, [parcel.buffer]), allowance);
      }),
    unpackInlined: (entries) => pool.run((codec) => codec.unpackInlined(parcelOf(entries))),
    decode: (blocks) =>
      pool.run((codec) => {
        const { buffer, pack } = parcelFor(
          blocks.flatMap((block) => [block.key, block.query, block.ciphertext]),
        );
        const packed = blocks.map(({ key, query, ciphertext }) => ({
          key: pack(key),
          query: pack(query),
          ciphertext: pack(ciphertext),
        }));
        return codec.decode(transfer(packed, [buffer]));
      }),
    hash: (blocks) => pool.run((codec) => codec.hash(parcelOf(blocks))),
    stretch: (passphrase, salt, cost) =>
      pool.run((codec) => codec.stretch(copy(passphrase), copy(salt), cost)),
    sealUBlock: (privateKey, label, content) =>
      pool.run((codec) => {
        const metadata = copyMetadata(content.metadata);
        return codec.sealUBlock(copy(privateKey), label, { ...content, metadata });
      }),
    openUBlock: (publicKey, label, block) =>
      pool.run((codec) => codec.openUBlock(copy(publicKey), label, copy(block))),
    verifyUBlock: (block) => pool.run((codec) => codec.verifyUBlock(copy(block))),
    close: () => pool.close(),
  };
}

/** Not `slice`, which on Node's `Buffer` makes a view. */
function copy(bytes: Bytes): Bytes {
  return new Uint8Array(bytes);
}

function copyMetadata(items: readonly MetaItem[]): MetaItem[] {
  return items.map((item) => ({ ...item, data: copy(item.data) }));
}

/** Copies of `parts` in one buffer, which is marked for transfer. */
function parcelOf(parts: readonly Bytes[]): Bytes[] {
  const copies = gather(parts);
  return transfer(copies, buffersOf(copies));
}

/** One buffer with room for all of `parts`, and a function that copies a part into it. */
function parcelFor(parts: readonly Bytes[]): { buffer: ArrayBuffer; pack: (part: Bytes) => Bytes } {
  const parcel = borrow(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  const pack = (part: Bytes) => {
    parcel.set(part, offset);
    return parcel.subarray(offset, (offset += part.length));
  };
  return { buffer: parcel.buffer, pack };
}
