import { createCipheriv, createHash, randomBytes } from "node:crypto";
import { createReadStream, createWriteStream } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";

const PIECE = 1024 * 1024;

export async function hashOf(path) {
  const hash = createHash("sha256");
  await pipeline(createReadStream(path), hash);
  return hash.digest("hex");
}

export async function writeRandomFile(path, size) {
  const keystream = createCipheriv("aes-128-ctr", randomBytes(16), Buffer.alloc(16));
  function* pieces() {
    for (let left = size; left > 0; left -= PIECE)
      yield keystream.update(Buffer.alloc(Math.min(left, PIECE)));
  }
  await pipeline(pieces, createWriteStream(path));
}

/** Every byte of every file beneath a folder. */
export async function contentsOf(folder) {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile());
  return Buffer.concat(await Promise.all(files.map((file) => readFile(join(file.parentPath, file.name)))));
}
