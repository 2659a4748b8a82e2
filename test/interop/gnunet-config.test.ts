import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findSockets } from "../../src/relay/gnunet/config.ts";
import { workspace } from "../support/cli.ts";
import { temporaryFolder } from "../support/disk.ts";
import { writeTree } from "../support/folders.ts";
import { gnunetPeer } from "./gnunet-fs.ts";

const env = { PATH: process.env.PATH, HOME: "/home/ada", USER: "ada", SPOOL: "/var/spool" };

async function configOf(text, others = {}) {
  const folder = join(await temporaryFolder(), "etc");
  await writeTree(folder, { "peer.conf": text, ...others });
  return join(folder, "peer.conf");
}

test.each([
  ["nothing but the defaults", ""],
  ["a moved runtime folder", "[paths]\ngnunet_runtime_dir = /run/gnunet/\nGNUNET_USER_RUNTIME_DIR=/run/ada"],
  ["the last of two values, in quotes", '[fs]\nUNIXPATH = /a\n% note\n[FS]\n\tunixpath = "/b c/d"  '],
  ["a # after a value, which is part of it", "[fs]\nUNIXPATH = /run/fs.sock # mine"],
  ["variables", "[PATHS]\nA = ${B:-${SPOOL}/x}\n[fs]\nUNIXPATH = $A/fs\n[datastore]\nUNIXPATH = ~/${A}y"],
  [
    "inlined files",
    "@INLINE@ one.conf\n@inline-matching@ more/*.conf",
    {
      "one.conf": "[fs]\nUNIXPATH = /one",
      more: { "a.conf": "[datastore]\nUNIXPATH = /a", "b.conf": "[datastore]\nUNIXPATH = /b", "c.txt": "?" },
    },
  ],
])("the sockets are where gnunet-config says, given %s", async (_, text, others = {}) => {
  const path = await configOf(text, others);
  const theirs = (section) =>
    String(
      execFileSync("gnunet-config", ["-c", path, "-f", "-s", section, "-o", "UNIXPATH"], { env }),
    ).trim();
  expect(await findSockets(path, env)).toEqual({ fs: theirs("fs"), datastore: theirs("datastore") });
});

test("the usual defaults are Debian's", async () => {
  const path = await configOf("");
  expect(await findSockets(path, { ...env, PATH: "" })).toEqual(await findSockets(path, env));
});

test("a path too long for a socket is shortened as GNUnet shortens it", async () => {
  const long = `[fs]\nUNIXPATH = $GNUNET_HOME/run/${"long".repeat(30)}.sock`;
  const gnunet = await gnunetPeer(onTestFinished, long);
  Object.assign(gnunet.sockets, await findSockets(gnunet.config, env));
  await gnunet.start();
  expect(gnunet.sockets.fs).not.toContain("long");
  expect(existsSync(gnunet.sockets.fs)).toBe(true);
});

test.each(["utf8", "utf16le"])("a file that Windows saved as %s is read", async (encoding) => {
  const path = await configOf(Buffer.from("\uFEFF[fs]\r\nUNIXPATH = /café\r\n", encoding));
  expect((await findSockets(path, env)).fs).toBe("/café");
});

test.each([
  ["[fs]\nUNIXPATH /a", /line 2 of .* is neither/],
  ["UNIXPATH = /a", /line 1 of .* comes before the first \[section\]/],
  ["[fs]\nUNIXPATH =", /UNIXPATH of \[fs\] is empty/],
  ["[fs]\nUNIXPATH = $NOWHERE/a", /needs \$NOWHERE, which is set neither/],
  ["[fs]\nUNIXPATH = ${HOME/a", /brace that is not closed/],
  ["[PATHS]\nA = $A/a\n[fs]\nUNIXPATH = $A", /\$A, which is defined by itself/],
  ["@INLINE@ peer.conf", /inlines itself/],
  ["@INLINE@ absent.conf", /Cannot read .*absent\.conf/],
  ["@INCLUDE@ other.conf", /line 1 of .* is none of @INLINE@/],
])("%j is refused with its cause", async (text, message) => {
  await expect(findSockets(await configOf(text), env)).rejects.toThrow(message);
});

test("a relay does not start with a configuration that it cannot read", async () => {
  const { veldt } = await workspace();
  expect(await veldt(["relay", "--port", "0", "--gnunet", "absent.conf"])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/Cannot read .*absent\.conf/),
  });
});
