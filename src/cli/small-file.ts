import { createReadStream } from "node:fs";
import type { Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import { readAtMost } from "../net/platform.ts";
import { codeOf, faultOf } from "./files.ts";

/** Reads all of a file, or with `-` of standard input. `what` names what it should be, with its article. */
export function readSmallFile(path: string, maxBytes: number, what: string): Promise<Bytes> {
  return readAtMost(path === "-" ? process.stdin : createReadStream(path), maxBytes).catch(
    (cause: unknown) => {
      const reason = codeOf(cause) ? faultOf(cause) : `it is too large for ${what}`;
      throw new VeldtError({ code: "file-unreadable", name: path, reason }, { cause });
    },
  );
}
