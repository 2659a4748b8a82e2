/** A folder as a ZIP archive, made as it is read. Nothing is compressed. */
import { makeZip } from "client-zip";
import { valuesOf } from "../async/pipeline.ts";
import { concat, type Bytes } from "../bytes/bytes.ts";
import type { FolderMember } from "./views.ts";

/** The library yields every header by itself, and whoever takes the archive pays for each chunk. */
const CHUNK_BYTES = 256 * 1024;
const MAX_PLAIN_ENTRIES = 0xffff;
const END_RECORD_SIZE = 22;
const ZIP64_END_SIZE = 76;
const ZIP64_END_SIGNATURE = 0x06064b50;
const ZIP64_LOCATOR_SIGNATURE = 0x07064b50;
const ZIP64_VERSION = 45;

/** Everything lies in one folder called `top`, so that unpacking scatters nothing. */
export async function* zipOf(top: string, members: AsyncIterable<FolderMember>): AsyncGenerator<Bytes, void> {
  let count = 0;
  async function* inputs() {
    for await (const member of members) {
      const name = [top, ...member.path].join("/");
      count++;
      yield member.kind === "file" ? { name, input: member.content, mode: 0o644 } : { name, mode: 0o755 };
    }
  }

  let pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of valuesOf(makeZip(inputs()))) {
    // The last two pieces are the end records, which must still be at hand afterwards.
    if (length >= CHUNK_BYTES && piece.length !== END_RECORD_SIZE) {
      yield concat(pieces);
      [pieces, length] = [[], 0];
    }
    pieces.push(piece);
    length += piece.length;
  }
  if (count >= MAX_PLAIN_ENTRIES && !isZip64End(pieces.at(-2))) {
    pieces.splice(-1, 0, zip64End(count, pieces.at(-1) as Uint8Array));
  }
  yield concat(pieces);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function isZip64End(piece: Uint8Array | undefined): boolean {
  return piece?.length === ZIP64_END_SIZE && viewOf(piece).getUint32(0, true) === ZIP64_END_SIGNATURE;
}

/**
 * The library turns to ZIP64 above 4 GiB, but not for more entries than the plain end record can count.
 *
 *     record    signature, length of the rest u64, two versions u16, two disk numbers u32, two counts u64,
 *               the central directory's length u64 and offset u64
 *     locator   signature, disk number u32, the record's offset u64, number of disks u32
 */
function zip64End(count: number, plainEnd: Uint8Array): Bytes {
  const [length, offset] = [viewOf(plainEnd).getUint32(12, true), viewOf(plainEnd).getUint32(16, true)];
  const end = new Uint8Array(ZIP64_END_SIZE);
  const view = viewOf(end);
  const u64 = (at: number, value: number) => view.setBigUint64(at, BigInt(value), true);
  view.setUint32(0, ZIP64_END_SIGNATURE, true);
  u64(4, 44);
  view.setUint16(12, ZIP64_VERSION, true);
  view.setUint16(14, ZIP64_VERSION, true);
  u64(24, count);
  u64(32, count);
  u64(40, length);
  u64(48, offset);
  view.setUint32(56, ZIP64_LOCATOR_SIGNATURE, true);
  u64(64, offset + length);
  view.setUint32(72, 1, true);
  return end;
}
