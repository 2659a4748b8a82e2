// Everything that `npm test` does once the packages are installed.
import { prepare, start } from "./machine.js";

const { leftOut, isolated, runIsolated } = await prepare();
const report = [...leftOut.values()].map((sentence) => `  - ${sentence}`).join("\n");
if (process.env.CI && leftOut.size > 0) {
  console.error(`CI leaves nothing out, and this machine cannot run:\n${report}`);
  process.exit(1);
}

const browser = !leftOut.has("chromium");
const script = (name) => () => start(["npm", "run", "--silent", name]);

// Browser tests often wait, so several run at once. Each share needs a network of its own for its firewall rules.
const shares = isolated ? 2 : 1;
const browserTests = Array.from({ length: browser ? shares : 0 }, (_, index) => {
  const share = `${index + 1}/${shares}`;
  const command = ["playwright", "test", `--shard=${share}`, `--output=test-results/${index + 1}`];
  return [`Browser tests ${share}`, () => runIsolated(command)];
});

/** The steps of a stage run side by side. */
const stages = [
  { Lint: script("lint"), Types: script("typecheck"), Build: script("build") },
  {
    "Unit tests": () =>
      runIsolated(["vitest", "run", "--project=node", ...(browser ? ["--project=browser"] : [])]),
  },
  Object.fromEntries(browserTests),
];

const failed = [];
for (const steps of stages.map(Object.entries).filter(({ length }) => length > 0)) {
  console.log(`\n== ${steps.map(([name]) => name).join(", ")}`);
  await Promise.all(steps.map(async ([name, step]) => (await step()) || failed.push(name)));
}
if (leftOut.size > 0) console.log(`\nLeft out on this machine:\n${report}`);
console.log(failed.length > 0 ? `\nFailed: ${failed.join(", ")}` : "\nAll steps passed.");
process.exit(failed.length > 0 ? 1 : 0);
