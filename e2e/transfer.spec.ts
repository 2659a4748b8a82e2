import { join } from "node:path";
import { hashOf } from "./support/files.ts";
import { expect, test } from "./support/test.ts";

const KiB = 1024;
const EDGES = [0, 1, 32 * KiB - 1, 32 * KiB + 1, 8 * KiB * KiB + 1];
/** `npm test` sends all the edges from tab to tab, and the outer two by each other route. */
const THOROUGH = process.env.npm_lifecycle_event === "test:slow";
const SIZES = THOROUGH ? [...EDGES, 100_000_000] : [EDGES[0], EDGES.at(-1)];
const TOTAL = SIZES.reduce((sum, size) => sum + size);
const ON_DISK = { onDisk: true };

const filesOf = (lab, sizes = SIZES) => Promise.all(sizes.map((size) => lab.file(size)));

test("files go straight from tab to tab, and the relay carries no block", async ({ lab }) => {
  const relay = await lab.relay();
  const [sender, receiver] = [await lab.person(relay.url, ON_DISK), await lab.person(undefined, ON_DISK)];
  for (const file of await filesOf(lab, THOROUGH ? SIZES : EDGES))
    await receiver.receives(await sender.send(file, "none"), file);

  await expect(receiver.routes).toHaveText([/Direct from another device/]);
  await receiver.go("Network");
  await expect(receiver.connection("Device")).toContainText("WebRTC");
  expect(await relay.finalTraffic()).toEqual({ served: 0, forwarded: 0 });
  expect(relay.log).not.toContain("kept a copy");
});

test("files go through the relay when WebRTC is blocked @namespaces @slow", async ({ lab }) => {
  lab.blockUdp();
  const relay = await lab.relay();
  const [sender, receiver] = [await lab.person(relay.url, ON_DISK), await lab.person(undefined, ON_DISK)];
  for (const file of await filesOf(lab)) await receiver.receives(await sender.send(file, "none"), file);

  await expect(receiver.routes).toHaveText([/Through the relay/]);
  const { served, forwarded } = await relay.finalTraffic();
  expect(served).toBe(0);
  expect(forwarded).toBeGreaterThanOrEqual(TOTAL);
});

test("files arrive after the sender has left, in a browser and by `veldt download`", async ({ lab }) => {
  const relay = await lab.relay();
  const files = await filesOf(lab);
  const sender = await lab.person(relay.url, ON_DISK);
  const links = [];
  for (const file of files) links.push(await sender.leave(file));
  await sender.goAway();

  const folder = lab.folder();
  for (const [index, file] of files.entries()) {
    await lab.veldt("download", links[index], "-o", folder).output();
    expect(await hashOf(join(folder, file.name))).toBe(file.hash);
  }
  const receiver = await lab.person(undefined, ON_DISK);
  for (const [index, file] of files.entries()) await receiver.receives(links[index], file);
  await expect(receiver.routes).toHaveText([/From the relay’s copy/]);
});

test("files go from `veldt send` to a browser @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const receiver = await lab.person(undefined, ON_DISK);
  for (const file of await filesOf(lab)) {
    await receiver.receives(await lab.veldt("send", file.path, "--relay", relay.url).output(), file);
  }
});

test("a seeding command and a tab exchange files directly, both ways @slow", async ({ lab }) => {
  const relay = await lab.relay("--quota", "0");
  const [there, back] = [await lab.file(3_000_000), await lab.file(3_000_001)];
  const person = await lab.person();
  await person.receives(
    await lab.veldt("send", "--seed", there.path, "--relay", relay.url).printed(/http\S+(?=\n)/),
    there,
  );

  await person.go("Send");
  const folder = lab.folder();
  await lab.veldt("download", await person.send(back, "none"), "-o", folder).output();
  expect(await hashOf(join(folder, back.name))).toBe(back.hash);
  expect(await relay.finalTraffic()).toEqual({ served: 0, forwarded: 0 });
});

test("a tab that has a file serves it, as does a sender who has reloaded @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(2_000_000, "Grüße & 日本語.txt");
  const sender = await lab.person(relay.url);
  const link = await sender.send(file, "none");
  await sender.sees("The relay has no copy");
  await sender.page.reload();

  const first = await lab.person();
  await first.receives(link, file);
  await sender.goAway();
  await (await lab.person()).receives(link, file);
});

test("a link opens in a second tab of the browser that made it", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(100_000);
  const person = await lab.person(relay.url);
  const link = await person.send(file, "none");
  await person.newTab(link);
  await person.saves(file);
});
