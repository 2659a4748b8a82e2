#!/usr/bin/env node
import "./polyfills.ts";
import { setMaxListeners } from "node:events";
import { setFlagsFromString } from "node:v8";
import { CommanderError } from "commander";
import { problemOf } from "../errors/error.ts";
import { describe } from "../errors/problem.ts";
import { lacksVouchers } from "../files/keep/shortage.ts";
import { UsageError } from "./arguments.ts";
import { hushLmdb } from "./hush-lmdb.ts";
import { createProgram } from "./program.ts";
import { note } from "./terminal.ts";

// Under a stream of blocks V8 lets the young generation outgrow the room left in the old one, and from then on
// collects the whole heap five times a second.
setFlagsFromString("--semi-space-growth-factor=1");
// Every stream listens to its owner's signal, and a relay has thousands.
setMaxListeners(0);
hushLmdb();

const interrupt = new AbortController();
// A second signal finds no handler, and ends the process at once.
for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => interrupt.abort());

async function main(): Promise<number> {
  try {
    await createProgram(interrupt.signal).parseAsync();
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    if (error instanceof UsageError) {
      note(`veldt: ${error.message}`);
      return 2;
    }
    note(`veldt: ${interrupt.signal.aborted ? "Interrupted." : describe(problemOf(error))}`);
    if (lacksVouchers(problemOf(error)))
      note(
        "Use an invite with veldt invite accept LINK. Without one, veldt send --seed serves a file from here.",
      );
    return 1;
  }
}

// If the process runs out of things to wait for before the command has ended, that must not look like success.
process.exitCode = 1;

void main().then((status) => {
  // libp2p leaves timers behind that would hold the process for many seconds.
  process.stdout.write("", () => process.stderr.write("", () => process.exit(status)));
});
