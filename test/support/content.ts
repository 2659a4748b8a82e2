/** The content of the test vectors: the AES-128-CTR keystream under the first half of SHA-256(seed). */
import { utf8, type Bytes } from "../../src/bytes/bytes.ts";

const AES_BLOCK_SIZE = 16;

/** A null seed gives zeros. */
export async function content(seed: string | null, size: number): Promise<Bytes> {
  return contentAt(seed, 0, size);
}

/** The same in pieces, of which an empty file has one. `pieceSize` must be a multiple of 16. */
export async function* contentStream(
  seed: string | null,
  size: number,
  pieceSize = 1024 * 1024,
): AsyncGenerator<Bytes, void> {
  for (let offset = 0; offset === 0 || offset < size; offset += pieceSize) {
    yield await contentAt(seed, offset, Math.min(pieceSize, size - offset));
  }
}

async function contentAt(seed: string | null, offset: number, length: number): Promise<Bytes> {
  const zeros = new Uint8Array(length);
  if (seed === null) return zeros;
  const digest = await crypto.subtle.digest("SHA-256", utf8(seed));
  const key = await crypto.subtle.importKey("raw", digest.slice(0, 16), "AES-CTR", false, ["encrypt"]);
  const counter = new DataView(new ArrayBuffer(AES_BLOCK_SIZE));
  counter.setBigUint64(8, BigInt(offset / AES_BLOCK_SIZE));
  return new Uint8Array(await crypto.subtle.encrypt({ name: "AES-CTR", counter, length: 64 }, key, zeros));
}
