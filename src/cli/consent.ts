import { abortable } from "../async/abort.ts";
import { inputLines } from "./input-lines.ts";
import { note } from "./terminal.ts";

/** Asks a question that takes yes or no. Undefined once standard input has ended. */
export type Ask = (question: string) => Promise<boolean | undefined>;

/** Reads standard input until `signal` aborts. */
export function consentFromInput(signal: AbortSignal): Ask {
  const input = inputLines(signal);
  const lines = input[Symbol.asyncIterator]();
  let unread = 0;
  input.on("line", () => unread++);
  const next = async () => {
    const line = await abortable(lines.next(), signal);
    unread--;
    return line.done ? undefined : line.value.trim();
  };

  return async (question) => {
    // What a person typed before the question was there is no answer to it.
    while (process.stdin.isTTY && unread > 0) await next();
    for (;;) {
      note(`${question} [y/n]`);
      const answer = await next();
      if (answer === undefined) return undefined;
      if (/^(y|yes|n|no)$/i.test(answer)) return /^y/i.test(answer);
    }
  };
}
