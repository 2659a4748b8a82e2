import { clearScreenDown, createInterface, moveCursor, type Interface } from "node:readline";
import { printable } from "../../files/names.ts";
import { inputLines } from "../input-lines.ts";

/** Standard input, line by line. On a terminal it shows whom a line goes to, and keeps that line below all that arrives. */
export class Prompt {
  readonly #lines: Interface;
  #drawn: boolean;

  constructor(plain: boolean, signal: AbortSignal) {
    const { stdin: input, stdout: output } = process;
    this.#drawn = !plain && input.isTTY && output.isTTY;
    this.#lines = this.#drawn ? createInterface({ input, output, signal, prompt: "> " }) : inputLines(signal);
    // The terminal no longer turns Ctrl-C into a signal.
    this.#lines.on("SIGINT", () => process.kill(process.pid, "SIGINT"));
    this.#lines.on("close", () => {
      if (this.#drawn) this.#erase();
      this.#drawn = false;
    });
  }

  [Symbol.asyncIterator](): AsyncIterator<string> {
    return this.#lines[Symbol.asyncIterator]();
  }

  ask(recipient: string | undefined): void {
    if (!this.#drawn) return;
    this.#lines.setPrompt(recipient === undefined ? "> " : `To ${printable(recipient)}> `);
    this.#lines.prompt(true);
  }

  above(print: () => void): void {
    const rows = this.#drawn ? this.#erase() : 0;
    print();
    if (!this.#drawn) return;
    // Readline goes up by as many rows as it drew last.
    process.stdout.write("\n".repeat(rows));
    this.#lines.prompt(true);
  }

  close(): void {
    this.#lines.close();
  }

  #erase(): number {
    const { rows, cols } = this.#lines.getCursorPos();
    moveCursor(process.stdout, -cols, -rows);
    clearScreenDown(process.stdout);
    return rows;
  }
}
