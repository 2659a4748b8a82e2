import { readFile, writeFile } from "node:fs/promises";
import { fromBase32 } from "../src/bytes/base32.ts";
import { contentsOf, hashOf } from "./support/files.ts";
import { expect, test } from "./support/test.ts";

const MB = 1_000_000;

test("a reload halfway resumes without fetching again what it had @slow", async ({ lab }) => {
  const relay = await lab.relay("--rate", "6MB/s");
  const file = await lab.file(40 * MB);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const receiver = await lab.person(link, { onDisk: true });
  await receiver.reaches(20 * MB);
  await expect(receiver.button("Save")).toHaveCount(0);
  await receiver.page.reload();
  await receiver.saves(file);

  // Only what was on its way at the moment of the reload is sent twice.
  expect((await relay.finalTraffic()).served).toBeLessThan(48 * MB);
});

test("a file arrives intact although one of its two sources corrupts blocks", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(6 * MB);
  const sender = await lab.person(relay.url);
  const link = await sender.send(file, "none");
  const corrupter = await lab.person(link);
  await expect(corrupter.button("Save")).toBeVisible();
  // Every block in the second half of its store gets a wrong bit, and it goes on serving.
  await corrupter.page.evaluate(async () => {
    const settled = (request) =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const packs = (await settled(indexedDB.open("veldt")))
      .transaction("packBytes", "readwrite")
      .objectStore("packBytes");
    const keys = await settled(packs.getAllKeys());
    for (const key of keys.slice(keys.length / 2)) {
      const bytes = await settled(packs.get(key));
      for (let offset = 0; offset < bytes.length; offset += 32768) bytes[offset] ^= 1;
      await settled(packs.put(bytes, key));
    }
  });
  await corrupter.page.reload();
  await expect(corrupter.button("Save")).toBeVisible();

  // The honest source joins late, so that the receiver is sure to meet the bad blocks.
  await sender.page.goto("about:blank");
  const receiver = await lab.person(link);
  await receiver.reaches(MB);
  await receiver.sees("the copy that was found is damaged");
  await sender.open(relay.url);
  await receiver.saves(file);

  // The damaged copy is never presented as the file either.
  await corrupter.button("Save").click();
  await corrupter.sees("missing or damaged");
  await corrupter.button("Try again").click();
  await corrupter.saves(file);
});

test("a relay killed right after confirming a copy serves it, and has learnt nothing", async ({ lab }) => {
  const relay = await lab.relay();
  const identity = async () =>
    Buffer.from(await (await fetch(`${relay.url}/hostlist`)).arrayBuffer()).subarray(8, 40);
  const before = await identity();
  const phrase = "Nobody but the recipient may read this line.";
  const file = await lab.file(0, "confidential-merger-plan.txt");
  // Lines are numbered because equal blocks would be stored only once.
  await writeFile(file.path, Array.from({ length: 20_000 }, (_, line) => `${line} ${phrase}\n`).join(""));
  file.hash = await hashOf(file.path);

  const sender = await lab.person(relay.url);
  const link = await sender.leave(file);
  await relay.stop("SIGKILL");
  await sender.goAway();
  await relay.start();
  await (await lab.person()).receives(link, file);
  expect(await identity()).toEqual(before);

  await relay.stop();
  const known = Buffer.concat([await contentsOf(relay.home), Buffer.from(relay.log)]);
  expect(known.length).toBeGreaterThan((await readFile(file.path)).length);
  const code = link.split("#1")[1];
  const key = Buffer.from(fromBase32(code).subarray(0, 32));
  for (const secret of [
    phrase,
    "merger",
    "text/plain",
    "gnunet://fs/chk",
    code.slice(0, 20),
    key,
    key.toString("hex"),
  ]) {
    expect(known.includes(secret), `the relay knows ${secret}`).toBe(false);
  }
});

test("a download can be paused, survives a reload that way, and goes on @slow", async ({ lab }) => {
  const relay = await lab.relay("--rate", "3MB/s");
  const file = await lab.file(9 * MB);
  const receiver = await lab.person(await lab.veldt("send", file.path, "--relay", relay.url).output());
  await receiver.reaches(2 * MB);
  await receiver.sees(/\/s · .* left/);
  await receiver.button("Pause").click();
  await expect(receiver.button("Resume")).toBeVisible();
  await receiver.page.reload();
  await receiver.button("Resume").click();
  await receiver.saves(file);
  // The file and its tree, with no block counted twice.
  await expect(receiver.routes).toContainText(["9.04 MB"]);

  await receiver.go("Library");
  const received = receiver.page.getByRole("region", { name: "Received" });
  await expect(received).toContainText(file.name);
  await receiver.button("Remove").click();
  await expect(received).toContainText("Nothing received yet");
});

test("a download that loses its only source says so, and goes on when it is back @slow", async ({ lab }) => {
  const relay = await lab.relay("--rate", "3MB/s");
  const file = await lab.file(9 * MB);
  const receiver = await lab.person(await lab.veldt("send", file.path, "--relay", relay.url).output());
  await receiver.reaches(2 * MB);
  await relay.stop("SIGKILL");
  await receiver.sees("Waiting for a connection to the relay");
  await receiver.sees(`Cannot reach the relay at ${relay.url}`);
  await relay.start();
  await receiver.saves(file);
});

test("a sender without a relay is told so, and the copy is made when it is back @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const sender = await lab.person(relay.url);
  // The store's worker and the codec's first are the last of the page's code to load.
  await expect.poll(() => sender.page.workers().length).toBe(2);
  for (const worker of sender.page.workers()) await worker.evaluate(() => undefined);
  await relay.stop("SIGKILL");
  const file = await lab.file(3 * MB);
  await sender.send(file);
  await sender.sees(`Cannot reach the relay at ${relay.url}`);
  await expect(sender.card(file)).toContainText("Waiting for the relay to take a copy");
  await relay.start();
  await expect(sender.card(file)).toContainText("You can close this tab");
});
