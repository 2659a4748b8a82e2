import { truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toBase32 } from "../../src/bytes/base32.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { encodeDirectory } from "../../src/formats/directory-wire.ts";
import { failure, workspace } from "../support/cli.ts";
import { forger } from "../support/directories.ts";
import { MiB } from "../support/files.ts";
import { codec, testRelay } from "../support/network.ts";
import { scriptedSource } from "../support/sources.ts";

/** Buffers lie outside the heap, so each command also reports the most memory that it ever had. */
const REPORT = `process.on("exit", () => process.stderr.write("\\npeak " + process.resourceUsage().maxRSS))`;
const CAPPED = {
  NODE_OPTIONS: `--max-old-space-size=96 --import=data:text/javascript;base64,${btoa(REPORT)}`,
};
const MAX_PEAK_BYTES = 400 * MiB;

async function capped(command) {
  const ended = await command.ended;
  expect(1024 * /\npeak (\d+)$/.exec(ended.stderr)?.[1], ended.stderr).toBeLessThan(MAX_PEAK_BYTES);
  return ended;
}

test("input past a limit is refused under a memory cap, and the limit is named", async () => {
  const { start, folder } = await workspace();
  const run = (...args) => capped(start([...args, "--home", `home-${args[0]}`], CAPPED));
  await writeFile(join(folder, "huge"), "");
  await truncate(join(folder, "huge"), 1024 * MiB);

  async function filesThatAreReadWhole() {
    for (const [args, status, message] of [
      [["restore", "huge"], 1, "too large for a Veldt backup"],
      [["backup", "keys", "--passphrase-file", "/dev/zero"], 1, "too large for a passphrase"],
      [["directory", "huge"], 1, "too large for a directory"],
      [["auto-share", ".", "--metadata", "huge"], 1, "too large for a metadata file"],
      [["chat", "import", "huge"], 1, "too large for a Tox profile"],
      [["match", "-f", "huge"], 1, "too large for a list of keys"],
      [["revocation", "check", "huge"], 1, "too large for a revocation certificate"],
      [["relay", "--config", "/dev/zero"], 2, "too large for a configuration"],
      [["relay", "--port", "0", "--tls-cert", "huge", "--tls-key", "huge"], 1, "too large for PEM"],
    ])
      expect(await run(...args)).toEqual({ ...failure(message), status });
  }

  async function claims() {
    const blocks = new Map();
    const forge = forger(codec, (made) => made.forEach(({ query, data }) => blocks.set(mapKey(query), data)));
    const leaf = await forge.file("leaf", "x");
    let level = leaf;
    for (let depth = 0; depth < 40; depth++)
      level = await forge.folder("a", [level, forge.renamed(level, depth ? "b/" : "b")]);
    const [relay, { uri, ref }] = [await testRelay(), level];
    await scriptedSource(relay, toBase32(ref.query), { answer: (query) => blocks.get(mapKey(query)) });
    const download = (text) => run("download", text, "-R", "-t", "30s", "--relay", relay.url.href);
    expect(await download(uri)).toEqual(failure("files and folders"));
    expect(await download(uri.replace(/\d+$/, String(2 ** 53 - 1)))).toEqual(failure("storage"));

    // Its names unpack to twice the heap.
    const named = encodeDirectory([], [forge.renamed(leaf, "n".repeat(1_000_000))]);
    const entry = named.subarray(Buffer.from(named).indexOf("gnunet://"));
    await writeFile(join(folder, "names.gnd"), Buffer.concat([named, ...Array(199).fill(entry)]));
    const { entries } = JSON.parse((await run("directory", "names.gnd", "--json")).stdout);
    expect(entries.map(({ name }) => name.length)).toEqual(Array(200).fill(1024));
  }

  await Promise.all([filesThatAreReadWhole(), claims()]);
});
