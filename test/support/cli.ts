/** Runs the built command, as a user would. VELDT_TEST_COMMAND names another build, VELDT_TEST_NODE another Node. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { content } from "./content.ts";
import { temporaryFolder } from "./disk.ts";
import { eventually, sha256 } from "./files.ts";

const COMMAND = resolve(
  process.env.VELDT_TEST_COMMAND ?? join(import.meta.dirname, "../../dist/node/veldt.js"),
);
const NODE = process.env.VELDT_TEST_NODE ?? process.execPath;

/** How a command ends that fails for the reason in `message`, and prints no result. */
export function failure(message) {
  return { status: 1, stdout: "", stderr: expect.stringContaining(message) };
}

/** An empty folder to run commands in, for a user whose home folder is beside it. */
export async function workspace({ node = NODE, command = COMMAND } = {}) {
  const user = await temporaryFolder();
  const folder = join(user, "work");
  await mkdir(folder);

  function start(args, env = {}, stdin = "ignore") {
    const child = spawn(node, [command, ...args], {
      cwd: folder,
      env: { PATH: process.env.PATH, HOME: user, USERPROFILE: user, ...env },
      stdio: [stdin, "pipe", "pipe"],
    });
    const chunks = { stdout: [], stderr: [] };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => chunks[name].push(chunk));
    const text = (name) => Buffer.concat(chunks[name]).toString();
    const ended = once(child, "close").then(([code, signal]) => ({
      status: code ?? signal,
      stdout: text("stdout"),
      stderr: text("stderr"),
    }));
    const kill = (signal) => {
      child.kill(signal);
      return ended;
    };
    onTestFinished(() => kill("SIGKILL"));
    return {
      child,
      ended,
      kill,
      stdoutHash: () => sha256(Buffer.concat(chunks.stdout)),
      /** Resolves with the match, once the stream has one. */
      prints: (name, pattern) =>
        eventually(() => {
          expect(text(name), text("stderr")).toMatch(pattern);
          return pattern.exec(text(name));
        }),
    };
  }

  return {
    user,
    folder,
    start,
    veldt: (args, env = {}) => start(args, env).ended,
    async relay(args = [], env = {}) {
      const home = join(user, "relay");
      const relay = start(["relay", "--port", "0", "--home", home, ...args], env);
      const [url] = await relay.prints("stdout", /http:[^"\n]+(?=["\n])/);
      return { ...relay, url, home };
    },
    /** Resolves with `name`. */
    async write(name, size, seed = `sample-${size}`) {
      await writeFile(join(folder, name), await content(seed, size));
      return name;
    },
    hashOf: async (name) => sha256(await readFile(join(folder, name))),
    list: async (name = ".") => (await readdir(join(folder, name))).sort(),
  };
}
