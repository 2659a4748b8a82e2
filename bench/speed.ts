/**
 * Veldt beside its peers, on the production build. docs/performance.md has the method.
 *
 *   npm run bench [-- [--rounds N] [--json FILE] GROUP…]
 */
import { mkdirSync, writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { runRows, tableOf } from "./speed/rounds.ts";
import { GROUPS } from "./speed/rows.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "3" },
    json: { type: "string", default: "test-results/bench.json" },
  },
});
const names = positionals.length > 0 ? positionals : Object.keys(GROUPS);
const rounds = Number(values.rounds);
if (!names.every((name) => name in GROUPS) || !(Number.isInteger(rounds) && rounds > 0)) {
  console.error(`Give a whole number of rounds, and any of these groups: ${Object.keys(GROUPS).join(", ")}`);
  process.exit(2);
}

const machine = { cpu: cpus()[0].model, cores: cpus().length, load: loadavg()[0], node: process.version };
const rows = [];
for (const name of names) rows.push(...(await runRows(GROUPS[name](), rounds)));
console.log(tableOf(rows));
mkdirSync(dirname(values.json), { recursive: true });
writeFileSync(values.json, JSON.stringify({ machine, rounds, rows }, undefined, 2));
// The HTTP/3 library leaves threads behind.
process.exit(0);
