/** These mount a small file system, which takes the mount namespace that `npm test` runs them in. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { workspace } from "../support/cli.ts";
import { smallDisk } from "../support/disk.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { valve } from "../support/faults.ts";
import { testPeer, testRelay } from "../support/network.ts";

function blocks(batch) {
  return Array.from({ length: 32 }, (_, index) => ({
    query: new Uint8Array(64).fill(batch).with(0, index),
    data: new Uint8Array(32 * KiB).fill(batch),
  }));
}

const FULL = { problem: { code: "store-full" } };

test("a full disk fails writes as store-full, loses nothing, and can be written again once there is room", async () => {
  const disk = await smallDisk();
  const store = await disk.openStore();
  await store.put("a", blocks(0));
  await disk.fill();

  const outcomes = await Promise.allSettled([1, 2, 3].map((batch) => store.put("a", blocks(batch))));
  expect(outcomes).toMatchObject([{ reason: FULL }, { reason: FULL }, { reason: FULL }]);
  await store.flush();
  expect(await store.usage("a")).toEqual({ blocks: 32, bytes: MiB });
  const [{ query, data }] = blocks(0);
  expect(await store.get("a", [query, blocks(1)[0].query])).toEqual([data, undefined]);

  await disk.clear();
  await store.put("a", blocks(1));
  await store.flush();
  expect(await store.usage("a")).toEqual({ blocks: 64, bytes: 2 * MiB });
});

test("a store that has filled its disk closes, opens again, and makes room by dropping", async () => {
  const disk = await smallDisk();
  const filled = await disk.openStore();
  const fill = async () => {
    for (let batch = 0; ; batch++) await filled.put("a", blocks(batch));
  };
  await expect(fill()).rejects.toMatchObject(FULL);
  await filled.close();

  const store = await disk.openStore();
  await store.drop("a");
  await store.put("b", blocks(0));
  expect(await store.usage("b")).toEqual({ blocks: 32, bytes: MiB });
});

test("a relay refuses a copy that its disk has no room for, fails one when the disk fills, and keeps serving", async () => {
  const disk = await smallDisk();
  const relay = await testRelay({ store: await disk.openStore() });
  const sender = await testPeer(relay);
  const file = await sampleFile(100 * KiB);
  const { link } = await sender.share(file, DAY);

  const tooLarge = await sender.api.send(await sampleFile(8 * MiB), { keepFor: DAY });
  await sender.reaches(tooLarge, { copy: { phase: "failed", problem: { code: "relay-full" } } });

  const writes = valve(relay.store, "put", 0);
  const unlucky = await sender.api.send(await sampleFile(2 * MiB), { keepFor: DAY });
  await writes.reached;
  await disk.fill();
  writes.open();
  await sender.reaches(unlucky, { copy: { phase: "failed", problem: { code: "relay-failed" } } });
  await eventually(() =>
    expect(relay.log).toContainEqual(expect.objectContaining({ msg: "could not write a copy" })),
  );

  await sender.stop();
  const received = await (await testPeer(relay)).receive(link);
  expect(received.sha256).toBe(file.sha256);
});

test("commands say which disk is full, and leave no part of a file behind", async () => {
  const disk = await smallDisk();
  const relay = await testRelay();
  const { veldt, write } = await workspace();
  const file = await sampleFile(9 * MiB);
  const { link } = await (await testPeer(relay)).share(file, DAY);
  const home = ["--home", join(disk.path, "home")];
  const storeFull = {
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(/storage on this device is full[^\n]*\n$/),
  };

  expect(await veldt(["download", link, "-o", disk.path])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("sample.bin: the disk is full"),
  });
  expect(execFileSync("ls", ["-A", disk.path], { encoding: "utf8" })).toBe("");
  expect(await veldt(["download", link, ...home])).toMatchObject(storeFull);
  const path = await write("large", 9 * MiB);
  expect(await veldt(["publish", "-n", path, ...home])).toMatchObject(storeFull);

  await disk.fill();
  expect(await veldt(["publish", path, "--home", join(disk.path, "new")])).toMatchObject(storeFull);
});
