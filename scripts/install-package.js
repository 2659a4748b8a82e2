// Installs this checkout as a user would, in two ways, for the tests in test/package. It needs the registry or
// npm's cache, so it runs outside the tests' network.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const root = resolve(process.argv[2]);
// Neither this checkout's programs, its Node among them, nor the settings of the npm that runs this.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(cache|registry|userconfig)$)/.test(name)),
);
env.PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.includes("node_modules"))
  .join(delimiter);

function run(cwd, command, ...args) {
  const options = { cwd, env, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] };
  return execFileSync(command, args, {
    ...options,
    shell: command === "npm" && process.platform === "win32",
  }).trim();
}

function install(name, source) {
  const project = join(root, name);
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", "--loglevel=error", source);
}

/** A repository of the files as they are now, committed or not. */
function snapshot() {
  const repository = join(root, "repository");
  const files = run(".", "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0");
  for (const file of files.filter(existsSync)) cpSync(file, join(repository, file));
  const settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"];
  run(repository, "git", "init", "--quiet");
  run(repository, "git", "add", "--all");
  run(
    repository,
    "git",
    ...settings.flatMap((setting) => ["-c", setting]),
    "commit",
    "--quiet",
    "--message=Snapshot",
  );
  return repository;
}

const tarball = run(".", "npm", "pack", "--silent", "--pack-destination", root).split("\n").at(-1);
install("tarball", join(root, tarball));
const repository = snapshot();
install("git", `git+${pathToFileURL(repository)}`);
rmSync(repository, { recursive: true, force: true });
writeFileSync(join(root, "system-node"), run(root, "node", "--print", "process.execPath"));
