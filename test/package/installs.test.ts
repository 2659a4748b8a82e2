/** Uses what `scripts/install-package.js` has installed. Run it by `npm test -- package`. */
import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { readdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { workspace } from "../support/cli.ts";

const root = process.env.VELDT_INSTALLS;
if (!root) throw new Error("Nothing is installed. Run `npm test -- package`.");

const run = promisify(execFile);
const systemNode = readFileSync(join(root, "system-node"), "utf8");
const NODES = [...new Set([process.execPath, systemNode])].map((node) => {
  const version = execFileSync(node, ["--version"], { encoding: "utf8" }).trim();
  return { node, version, http3: /^v(24|26)\./.test(version) };
});
const EXAMPLES = [...readFileSync("docs/library.md", "utf8").matchAll(/```js\n(.*?)```/gs)].map(
  ([, code]) => code,
);
const commandOf = (kind) => join(root, kind, "node_modules/veldt/dist/node/veldt.js");

describe.for(["tarball", "git"])("installed from %s", (kind) => {
  test("it is the command, and brings no build tools and no React Native", async () => {
    const { version } = JSON.parse(await readFile("package.json", "utf8"));
    const modules = join(root, kind, "node_modules");
    expect((await run(join(modules, ".bin/veldt"), ["--version"])).stdout).toBe(`${version}\n`);
    expect((await readdir(join(modules, "veldt"))).sort()).toEqual([
      "LICENSE",
      "README.md",
      "dist",
      "package.json",
    ]);
    const installed = await readdir(modules);
    expect(
      installed.filter((name) => /^(react|node$|vite|typescript|assemblyscript|@libp2p)/.test(name)),
    ).toEqual([]);
  });

  test.for(NODES)("under Node $version it serves the app and moves a file", async ({ node, http3 }) => {
    const { relay, veldt, write, hashOf } = await workspace({ node, command: commandOf(kind) });
    const { url, kill } = await relay();
    const page = await (await fetch(url)).text();
    const assets = [...page.matchAll(/(?:src|href)="\.\/([^"]+)"/g)].map(([, path]) => path);
    expect(assets.some((path) => path.endsWith(".js"))).toBe(true);
    for (const path of [...assets, "service-worker.js"])
      expect((await fetch(`${url}/${path}`)).status, path).toBe(200);

    const sent = await veldt(["send", await write("a.bin", 1_000_000), "--relay", url]);
    const received = await veldt(["download", sent.stdout.trim(), "-o", "b.bin"]);
    expect(await hashOf("b.bin")).toBe(await hashOf("a.bin"));
    for (const { status, stderr } of [sent, received, await kill("SIGTERM")]) {
      expect(status).toBe(0);
      expect(stderr.match(/HTTP\/3 is off/g) ?? []).toHaveLength(http3 ? 0 : 1);
      expect(stderr).not.toContain("Warning");
    }
  });
});

describe("the library", () => {
  const project = join(root, "tarball");

  /** Runs `code` as a module of the project, and waits for it to end by itself. */
  async function runModule(node, code, cwd, relay) {
    const path = join(project, `${crypto.randomUUID()}.js`);
    await writeFile(path, code);
    const { stdout, stderr } = await run(node, [path], {
      cwd,
      env: { VELDT_RELAY: relay },
      timeout: 120_000,
    }).catch((cause) => {
      throw new Error(`This failed after printing ${JSON.stringify(cause.stdout)}:\n${code}`, { cause });
    });
    expect(stderr).toBe("");
    return stdout;
  }

  test.for(NODES)("runs the examples in its manual under Node $version", async ({ node }) => {
    const { relay, write, hashOf, folder } = await workspace({ command: commandOf("tarball") });
    const [{ url }] = await Promise.all([relay(), write("report.pdf", 300_000)]);
    expect(await Promise.all(EXAMPLES.map((code) => runModule(node, code, folder, url)))).toEqual([
      expect.stringMatching(/^http:\S+ works until .*\nSaved 300000 bytes as .*copy\.pdf\n$/),
      "Found report.pdf\n",
      "disk: Cannot read missing.pdf: there is no such file or folder.\n",
    ]);
    for (const name of ["copy.pdf", "found.pdf"]) expect(await hashOf(name)).toBe(await hashOf("report.pdf"));
  });

  test("serves without a copy, names what fails, and stops when it is told", async () => {
    const { relay, folder } = await workspace({ command: commandOf("tarball") });
    const { url } = await relay(["--vouchers", "required"]);
    const code = await readFile("test/package/story.js", "utf8");
    expect(await runModule(process.execPath, code, folder, url)).toBe("The end.\n");
  });

  test("has declarations that accept those examples and refuse a mistake, with no other types installed", async () => {
    const files = {
      ...Object.fromEntries(EXAMPLES.map((code, index) => [`example-${index}.ts`, code])),
      "process.d.ts": "declare const process: { env: { VELDT_RELAY: string } };",
      "mistake.ts": `import type { Peer } from "veldt";
        // @ts-expect-error
        export const send = (peer: Peer) => peer.send("a", { keepFor: "1d" });`,
    };
    for (const [name, text] of Object.entries(files)) await writeFile(join(project, name), text);
    const tsc = [resolve("node_modules/typescript/bin/tsc"), "--noEmit", "--strict", "--module", "nodenext"];
    const { stdout, code = 0 } = await run(process.execPath, [...tsc, ...Object.keys(files)], {
      cwd: project,
    }).catch((error) => error);
    expect({ stdout, code }).toEqual({ stdout: "", code: 0 });
  });
});
