import { randomBytes } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";

const [RATE, CHANNELS, SAMPLE_BYTES] = [48_000, 2, 2];

/** Writes a WAV file of white noise, since equal blocks would be fetched only once. Resolves with its path. */
export async function noise(folder, seconds, name = "noise.wav") {
  const frameBytes = CHANNELS * SAMPLE_BYTES;
  const format = Buffer.alloc(16);
  format.writeUInt16LE(1, 0);
  format.writeUInt16LE(CHANNELS, 2);
  format.writeUInt32LE(RATE, 4);
  format.writeUInt32LE(RATE * frameBytes, 8);
  format.writeUInt16LE(frameBytes, 12);
  format.writeUInt16LE(8 * SAMPLE_BYTES, 14);
  const samples = randomBytes(seconds * RATE * frameBytes);
  const path = join(folder, name);
  await writeFile(path, chunk("RIFF", Buffer.from("WAVE"), chunk("fmt ", format), chunk("data", samples)));
  return path;
}

function chunk(id, ...parts) {
  const body = Buffer.concat(parts);
  const size = Buffer.alloc(4);
  size.writeUInt32LE(body.length);
  return Buffer.concat([Buffer.from(id), size, body]);
}
