// Installs the npm packages unless they already match the lock file. It runs before anything is installed, on
// whichever Node the machine has.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const STAMP = "node_modules/.installed-lock";
const lock = createHash("sha256").update(readFileSync("package-lock.json")).digest("hex");

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== lock) {
  console.error("Installing packages…");
  // `npm ci` would delete the Node that may be running this script, which Windows does not allow.
  const command = existsSync("node_modules") ? "install --no-save" : "ci";
  const { status } = spawnSync(`npm ${command} --include=dev --loglevel=error`, {
    shell: true,
    stdio: "inherit",
  });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(STAMP, lock);
}
