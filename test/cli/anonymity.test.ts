import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";

async function setUp() {
  const space = await workspace();
  const relay = await space.relay();
  const as = (home, ...args) =>
    space.veldt([...args, "--home", join(space.user, home), "--relay", relay.url]);
  return { ...space, relay, as };
}

test("a file that is published with -a is found and fetched with -a, after its publisher has left", async () => {
  const { write, hashOf, as } = await setUp();
  const published = await as("a", "publish", await write("paper.bin", 200_000), "-k", "word", "-a", "1");
  expect(published).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("Other peers may keep a copy"),
  });
  const uri = published.stdout.trim();

  const found = await as("b", "search", "word", "-a", "1", "-N", "1");
  expect(found.stdout).toContain(`veldt download -o 'paper.bin' -a 1 ${uri}\n`);
  const fetched = await as("b", "download", "-o", "copy.bin", "-a", "1", uri, "--json");
  expect(JSON.parse(fetched.stdout).received).toEqual({
    direct: 0,
    relay: 0,
    forwarded: 0,
    anonymous: 200_896,
  });
  expect(fetched.stderr).toContain("only one neighbour");
  expect(await hashOf("copy.bin")).toBe(await hashOf("paper.bin"));

  const [open, covered] = await Promise.all([
    as("c", "download", uri, "-t", "3s"),
    as("d", "download", uri, "-t", "8s", "-a", "2"),
  ]);
  expect(open).toMatchObject(failure("Gave up without progress"));
  expect(covered).toMatchObject(failure("Waiting for other people's requests"));
});

test("a shared folder keeps its level when auto-share is started again without -a", async () => {
  const { folder, write, start, veldt } = await workspace();
  await mkdir(join(folder, "shared"));
  const first = start(["auto-share", "shared", "-a", "2"]);
  await first.prints("stderr", /Sharing/);
  await first.kill("SIGINT");
  await write("shared/late.bin", 10);
  await start(["auto-share", "shared"]).prints("stdout", /Published/);
  expect(JSON.parse((await veldt(["library", "--json"])).stdout).anonymity).toBe(2);
});

test("-a takes a whole number, and does not go to the relay that a link names", async () => {
  const { write, veldt, as } = await setUp();
  const link = (await as("a", "send", await write("f.bin", 10))).stdout.trim();
  const usage = (text) => ({ status: 2, stderr: expect.stringContaining(text) });
  expect(await veldt(["download", link, "-a", "high"])).toMatchObject(usage("whole number from 0 to 1000"));
  expect(await veldt(["download", link, "-a", "1"])).toMatchObject(usage("Name your own with --relay"));
});

test("an interrupted download keeps its level, and keeps from its link's relay, until it is restarted", async () => {
  const { write, hashOf, veldt, user, relay } = await setUp();
  const [theirs, home] = [await (await workspace()).relay(), join(user, "b")];
  const link = (await veldt(["send", await write("f.bin", 10), "--relay", theirs.url])).stdout.trim();
  const download = (...args) => veldt(["download", link, "-o", "copy.bin", "--home", home, ...args]);
  const briefly = ["-t", "2s", "--relay", relay.url];
  // No block arrives, so the transfer leaves no store behind.
  expect(await download("-a", "2", ...briefly)).toMatchObject(failure("Gave up without progress"));

  const refused = { status: 2, stderr: expect.stringMatching(/goes on at it[^]*Name your own with --relay/) };
  expect(await download()).toMatchObject(refused);
  expect(await download("-a", "0", "-t", "8s", "--relay", theirs.url)).toMatchObject(
    failure("Waiting for other people's requests"),
  );
  expect(await download("--restart")).toMatchObject({ status: 0 });
  expect(await hashOf("copy.bin")).toBe(await hashOf("f.bin"));
});

test("a channel's relay is not used anonymously for having been searched, nor when its download is resumed", async () => {
  const { write, veldt, as, relay, user } = await setUp();
  const published = await as("a", "publish", await write("f.bin", 10), "-P", "News", "--json");
  const { channel, uri } = JSON.parse(published.stdout);
  const run = (...args) => veldt([...args, "--home", join(user, "b")]);
  const refused = { status: 2, stderr: expect.stringContaining("Name your own with --relay") };
  expect(await run("search", channel, "-N", "1")).toMatchObject({ status: 0 });
  expect(await run("download", uri, "-a", "1")).toMatchObject(refused);
  expect(await run("download", uri, "-o", "open.bin")).toMatchObject({ status: 0 });

  const interrupted = await run("download", channel, "-a", "2", "-t", "1s", "--relay", relay.url);
  expect(interrupted).toMatchObject(failure("Gave up without progress"));
  expect(await run("download", channel)).toMatchObject(refused);
});
