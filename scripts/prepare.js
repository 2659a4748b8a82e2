// Builds, unless the last build is newer than all that goes into it. npm runs this to pack Veldt, and twice to
// install it from a git URL.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const FOLDERS = ["src", "worker", "public", "scripts/vite"];
const FILES = ["index.html", "package.json", "package-lock.json", "tsconfig.json", "vite.config.ts"];
/** It belongs to the last step of the build. */
const PRODUCT = "dist/node/index.d.ts";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const within = (folder) => [
  folder,
  ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
];

if ([...FILES, ...FOLDERS.flatMap(within)].some((path) => changedAt(path) >= changedAt(PRODUCT))) {
  process.exit(spawnSync("npm run --silent build", { shell: true, stdio: "inherit" }).status ?? 1);
}
