/** The built command, when something is in its way. */
import { expect, test } from "vitest";
import { HOUR } from "../../src/async/clock.ts";
import { treeSize } from "../../src/formats/tree.ts";
import { failure, workspace } from "../support/cli.ts";
import { LeapingClock } from "../support/clock.ts";
import { valve } from "../support/faults.ts";
import { eventually, KiB, MiB } from "../support/files.ts";
import { testRelay } from "../support/network.ts";
import { keptFile } from "../support/sources.ts";

test("a file is never overwritten unasked, even if it appears during the download", async () => {
  const { relay, file, link } = await keptFile(KiB);
  const { veldt, write, hashOf, list } = await workspace();
  const reads = valve(relay.store, "get", 0);
  const overtaken = veldt(["download", link]);
  await reads.reached;
  const precious = await hashOf(await write(file.name, 7));
  reads.open();
  expect(await overtaken).toEqual(failure("sample.bin already exists"));
  expect(await veldt(["download", link])).toEqual(failure("sample.bin already exists"));
  expect(await veldt(["download", link, "-o", file.name])).toEqual(failure("sample.bin already exists"));
  expect(await hashOf(file.name)).toBe(precious);

  expect(await veldt(["download", link, "--force"])).toMatchObject({ status: 0 });
  expect(await hashOf(file.name)).toBe(file.sha256);
  expect(await list()).toEqual([file.name]);
});

test("a download that stalls gives up with the stage, saves nothing, and resumes when run again", async () => {
  const { relay, file, link } = await keptFile(3 * MiB);
  const { veldt, start, hashOf, list } = await workspace();
  const reads = valve(relay.store, "get", 64);
  const interrupted = start(["download", link]);
  await reads.reached;
  await interrupted.prints("stderr", /stopped answering/);
  expect(await interrupted.kill("SIGINT")).toEqual(failure("Interrupted"));
  expect(await veldt(["download", link, "-t", "1s"])).toEqual(failure("Gave up without progress. "));
  expect(await list()).toEqual([]);

  reads.open();
  await eventually(() => expect(reads.passed.length).toBeGreaterThan(64));
  reads.passed.length = 0;
  expect(await veldt(["download", link])).toMatchObject({ status: 0 });
  expect(await hashOf(file.name)).toBe(file.sha256);
  expect(reads.passed.length).toBeLessThanOrEqual(treeSize(file.size).blocks - 32);
});

test("an expired link, a missing folder and an unreachable relay are each named", async () => {
  const clock = new LeapingClock();
  const { relay, link } = await keptFile(1, { clock, maxKeep: HOUR });
  const { veldt, write, list } = await workspace();
  expect(await veldt(["download", link, "-o", "absent/file"])).toEqual(
    failure("Cannot write absent/file: there is no such file or folder"),
  );
  clock.leap(HOUR);
  expect(await veldt(["download", link])).toEqual(failure("This link expired on"));
  expect(await list()).toEqual([]);

  await relay.stop();
  const unreachable = failure(`Cannot reach the relay at ${relay.url.href}`);
  expect(await veldt(["download", link])).toEqual(unreachable);
  expect(await veldt(["send", await write("file", 1), "--relay", relay.url.href])).toEqual(unreachable);
});

test("no link is printed if a file cannot be read or the relay is full", async () => {
  const relay = await testRelay({ quotaBytes: 50 * KiB });
  const { veldt, write, list } = await workspace();
  const env = { VELDT_RELAY: relay.url.href };
  expect(await veldt(["send", await write("small", 1), "absent"], env)).toEqual(
    failure("Cannot read absent"),
  );
  expect(await veldt(["send", await write("large", 60 * KiB)], env)).toEqual(failure("The relay is full"));
  expect(await list("../.veldt/transfers")).toEqual([]);
});

test("a relay whose port is taken says so", async () => {
  const { port } = (await testRelay()).url;
  const { veldt } = await workspace();
  expect(await veldt(["relay", "--port", port])).toEqual(failure("another program is using that port"));
});
