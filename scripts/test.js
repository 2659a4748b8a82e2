// Everything that `npm test` does once the packages are installed. Arguments choose steps by a part of their names.
import { closeSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { prepare, start } from "./machine.js";

/** Tests often wait, so one more runs than there are cores. */
const LANES = availableParallelism() + 1;
/** These take longest, so they start first, and the short ones fill the lanes evenly at the end. */
const LONG_SPECS = ["slow-save", "vaults", "transfer", "bridge", "friends", "kills"];
/** These wait nearly all the time, and take no lane. */
const IDLE_SPECS = ["slow-save"];

/** Tests tagged @slow are kept out of `npm test`, which has twenty minutes on two cores. */
const PLAYWRIGHT = [
  "playwright",
  "test",
  ...(process.env.npm_lifecycle_event === "test:slow" ? [] : ["--grep-invert=@slow"]),
];

const { leftOut, isolated, runIsolated } = await prepare();
const report = [...leftOut.values()].map((sentence) => `  - ${sentence}`).join("\n");
if (process.env.CI && leftOut.size > 0) {
  console.error(`CI leaves nothing out, and this machine cannot run:\n${report}`);
  process.exit(1);
}

const scratch = mkdtempSync(join(tmpdir(), "veldt-test-"));
const browser = !leftOut.has("chromium");
const script = (name) => (stdio) => start(["npm", "run", "--silent", name], {}, stdio);

function unitTests(stdio) {
  return runIsolated(["vitest", "run", "--project=node", ...(browser ? ["--project=browser"] : [])], stdio);
}

async function packageTests(stdio) {
  process.env.VELDT_INSTALLS = mkdtempSync(join(scratch, "installs-"));
  const installed = await start(
    ["node", "scripts/install-package.js", process.env.VELDT_INSTALLS],
    {},
    stdio,
  );
  return installed && runIsolated(["vitest", "run", "--project=package"], stdio);
}

/** Each file gets a network of its own, for its firewall rules and its ports. Without namespaces they take turns. */
function browserSteps() {
  if (!isolated) return [{ name: "e2e", run: (stdio) => runIsolated(PLAYWRIGHT, stdio) }];
  const rank = (file) => LONG_SPECS.toReversed().indexOf(basename(file, ".spec.ts"));
  const size = (file) => statSync(join("e2e", file)).size;
  return readdirSync("e2e", { recursive: true })
    .filter((file) => file.endsWith(".spec.ts"))
    .sort((a, b) => rank(b) - rank(a) || size(b) - size(a))
    .map((file) => ({
      name: `e2e/${file}`,
      lanes: IDLE_SPECS.includes(basename(file, ".spec.ts")) ? 0 : 1,
      // A file can be left with no test on a machine that lacks something.
      run: (stdio) =>
        runIsolated(
          [...PLAYWRIGHT, `e2e/${file}`, `--output=test-results/${file}`, "--pass-with-no-tests"],
          stdio,
        ),
    }));
}

const failed = [];

/** Prints a step's output when it ends, so that no two are mixed. */
async function perform({ name, run }) {
  const [path, began] = [join(scratch, encodeURIComponent(name)), Date.now()];
  const log = openSync(path, "a");
  const passed = await run(["ignore", log, log]);
  closeSync(log);
  console.log(
    `\n== ${name}: ${passed ? "passed" : "FAILED"} in ${Math.round((Date.now() - began) / 1000)} s`,
  );
  process.stdout.write(readFileSync(path));
  if (!passed) failed.push(name);
  return passed;
}

/** Starts each step, in their order, as soon as there are lanes for it. */
async function performAll(steps) {
  const running = new Map();
  const free = () => [...running.values()].reduce((rest, lanes) => rest - lanes, LANES);
  for (const { lanes = 1, ...step } of steps) {
    while (free() < lanes) await Promise.race(running.keys());
    const done = perform(step).finally(() => running.delete(done));
    running.set(done, lanes);
  }
  await Promise.all(running.keys());
}

const words = process.argv.slice(2);
const steps = [
  { name: "unit", lanes: LANES - 1, run: unitTests },
  { name: "types", run: script("typecheck") },
  { name: "lint", run: script("lint") },
  { name: "package", run: packageTests },
  ...(browser ? browserSteps() : []),
].filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)));
if (steps.length === 0) failed.push(`no step is named ${words.join(" or ")}`);
else if (await perform({ name: "build", run: script("prepare") })) await performAll(steps);

rmSync(scratch, { recursive: true, force: true });
if (leftOut.size > 0) console.log(`\nLeft out on this machine:\n${report}`);
console.log(failed.length > 0 ? `\nFailed: ${failed.join(", ")}` : "\nAll steps passed.");
process.exitCode = failed.length > 0 ? 1 : 0;
