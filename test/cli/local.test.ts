/** What the built command does without a relay. */
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";
import { cases } from "../vectors/ecrs.json";

const vector = cases.find(({ size, seed }) => seed && size > 32768);

test("every command explains itself, and the options that all share", async () => {
  const { veldt } = await workspace();
  for (const command of ["relay", "send", "download", "publish", "withdraw"]) {
    const { status, stdout } = await veldt([command, "--help"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(new RegExp(`^Usage: veldt ${command}.*--home.*--relay.*--json`, "s"));
  }
});

test.for([
  [[], "Usage: veldt"],
  [["fetch"], "unknown command"],
  [["download"], "missing required argument"],
  [["publish", "file", "--fast"], "unknown option"],
  [["send", "file", "--keep", "soon"], "Write it like"],
  [["send", "file", "--seed", "--keep", "1h"], "cannot be used with"],
  [["send", "file"], "Name a relay"],
  [["publish", "file", "--relay", "ftp://127.0.0.1"], "not valid"],
])("%j is wrong usage, and changes nothing", async ([args, message]) => {
  const { veldt, write, list } = await workspace();
  await write("file", 1);
  expect(await veldt(args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
  expect(await list("..")).toEqual(["work"]);
});

test("publish -s prints GNUnet's URI, and stores nothing", async () => {
  const { veldt, write, list } = await workspace();
  await write("file", vector.size, vector.seed);
  expect(await veldt(["publish", "-s", "-D", "file"])).toMatchObject({
    status: 0,
    stdout: `${vector.uri}\n`,
  });
  expect(await list("..")).toEqual(["work"]);
});

test("commands that publish into one new home at once all succeed, and only its owner can read it", async () => {
  const { veldt, write, user } = await workspace();
  await write("file", vector.size, vector.seed);
  const env = { VELDT_HOME: join(user, "elsewhere") };
  const runs = await Promise.all([1, 2, 3].map(() => veldt(["publish", "file", "--json"], env)));
  for (const run of runs) {
    expect(run).toMatchObject({ status: 0 });
    expect(JSON.parse(run.stdout)).toEqual({
      uri: vector.uri,
      name: "file",
      size: vector.size,
      keywords: ["file"],
    });
  }
  expect((await stat(join(env.VELDT_HOME, "store"))).mode & 0o077).toBe(0);
});

test.for([
  [["publish", "absent"], "Cannot read absent: there is no such file"],
  [["publish", "/dev/null"], "Cannot read /dev/null: it is not an ordinary file"],
  [["publish", "file", "--home", "file/home"], "cannot use its storage: a part of its path is not a folder"],
  [["download", "#1ABCDEFGHJKMNPQRSTVWXYZ"], "This link is cut off"],
  [["download", `#1${"A".repeat(56)}`], "This link is mistyped"],
])("%j fails, and names the cause", async ([args, message]) => {
  const { veldt, write } = await workspace();
  await write("file", 1);
  expect(await veldt(args)).toEqual(failure(message));
});
