import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import type { Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import { formatSize } from "../errors/units.ts";
import { readAtMost } from "../net/platform.ts";
import { faultOf } from "./files.ts";

/** All of a file. Rejects with a `RangeError` if it is larger, which only of a pipe or a device takes reading to know. */
export async function readWhole(path: string, maxBytes: number): Promise<Bytes> {
  const kind = await stat(path);
  if (kind.isFile() && kind.size > maxBytes) throw new RangeError("the file is too large");
  return readAtMost(createReadStream(path), maxBytes);
}

/** Why `readWhole` failed. `what` names what the file should be, with its article. */
export function readingFault(cause: unknown, maxBytes: number, what: string): string {
  return cause instanceof RangeError
    ? `it is too large for ${what}, which has at most ${formatSize(maxBytes)}`
    : faultOf(cause);
}

/** Reads all of a file, or with `-` of standard input. */
export function readSmallFile(path: string, maxBytes: number, what: string): Promise<Bytes> {
  const [name, reading] =
    path === "-"
      ? ["standard input", readAtMost(process.stdin, maxBytes)]
      : [path, readWhole(path, maxBytes)];
  return reading.catch((cause: unknown) => {
    const reason = readingFault(cause, maxBytes, what);
    throw new VeldtError({ code: "file-unreadable", name, reason }, { cause });
  });
}
