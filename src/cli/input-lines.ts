import { createInterface, type Interface } from "node:readline";
import { Transform } from "node:stream";
import { VeldtError } from "../errors/error.ts";
import { formatSize } from "../errors/units.ts";

/** Readline holds a line whole, and a file that is piped in by mistake may have no end of line at all. */
const MAX_LINE_BYTES = 4 * 1024 * 1024;
const LINE_FEED = 0x0a;

/** The lines of standard input, until `signal` aborts. Iterating over them throws at one that is too long. */
export function inputLines(signal: AbortSignal): Interface {
  let unended = 0;
  const input = new Transform({
    // A chunk is far shorter than the limit, so only a line that spans several can exceed it.
    transform(chunk: Buffer, _encoding, done) {
      const [first, last] = [chunk.indexOf(LINE_FEED), chunk.lastIndexOf(LINE_FEED)];
      const length = unended + (first < 0 ? chunk.length : first);
      unended = first < 0 ? length : chunk.length - last - 1;
      if (length <= MAX_LINE_BYTES) done(null, chunk);
      else {
        const reason = `a line is longer than ${formatSize(MAX_LINE_BYTES)}`;
        done(new VeldtError({ code: "file-unreadable", name: "standard input", reason }));
      }
    },
  });
  process.stdin.once("error", (error) => input.destroy(error)).pipe(input);
  return createInterface({ input, signal, crlfDelay: Infinity }).once("close", () => {
    process.stdin.unpipe(input);
    input.destroy();
  });
}
