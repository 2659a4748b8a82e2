// Everything that `npm test` does once the packages are installed.
import { prepare, run } from "./machine.js";

const { leftOut, runIsolated } = await prepare();
const report = [...leftOut.values()].map((sentence) => `  - ${sentence}`).join("\n");
if (process.env.CI && leftOut.size > 0) {
  console.error(`CI leaves nothing out, and this machine cannot run:\n${report}`);
  process.exit(1);
}

const browser = !leftOut.has("chromium");
const steps = {
  Lint: () => run(["npm", "run", "--silent", "lint"]),
  Types: () => run(["npm", "run", "--silent", "typecheck"]),
  Build: () => run(["npm", "run", "--silent", "build"]),
  "Unit tests": () =>
    runIsolated(["vitest", "run", "--project=node", ...(browser ? ["--project=browser"] : [])]),
  ...(browser && { "Browser tests": () => runIsolated(["playwright", "test"]) }),
};

const failed = Object.keys(steps).filter((name) => {
  console.log(`\n== ${name}`);
  return !steps[name]();
});
if (leftOut.size > 0) console.log(`\nLeft out on this machine:\n${report}`);
console.log(failed.length > 0 ? `\nFailed: ${failed.join(", ")}` : "\nAll steps passed.");
process.exit(failed.length > 0 ? 1 : 0);
