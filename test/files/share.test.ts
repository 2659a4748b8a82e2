import { expect, test, vi } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { decodeReply, encodeRequest, KEEP } from "../../src/files/keep/messages.ts";
import { treeSize } from "../../src/formats/tree.ts";
import { LeapingClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";
import { valve } from "../support/faults.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { testClient, testPeer, testRelay } from "../support/network.ts";
import { publicFile } from "../support/sources.ts";

const failed = (code) => ({ phase: "failed", problem: { code } });

test.for([
  ["relay-full", 100 * KiB],
  ["relay-keeps-nothing", 0],
])("a copy that is refused as %s leaves the link working", async ([code, quotaBytes]) => {
  const relay = await testRelay({ quotaBytes });
  const [sender, file] = [await testPeer(relay), await sampleFile(100 * KiB)];
  const { link } = await sender.reaches(await sender.api.send(file, { keepFor: DAY }), {
    copy: failed(code),
  });
  expect(await (await testPeer(relay)).receive(link)).toMatchObject({ sha256: file.sha256 });
});

test("the relay deletes a copy on time, and its link then works only while the sender is there", async () => {
  const clock = new LeapingClock();
  const relay = await testRelay({ clock });
  const [sender, file] = [await testPeer(relay), await sampleFile(KiB)];
  const { link, state } = await sender.share(file, HOUR);
  await sender.stop();
  clock.leap(HOUR);

  const receiver = await testPeer(relay);
  const id = await receiver.api.download(link);
  await receiver.reaches(id, { phase: "failed", problem: { code: "link-expired", at: state.copy.until } });

  await sender.start();
  await eventually(async () => {
    await receiver.api.resume(id);
    expect(receiver.view(id).state).toEqual({ phase: "complete" });
  });
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256, received: { relay: 0 } });
});

test("a share that is stopped while the relay is away is withdrawn later, even after a reload", async () => {
  const relay = await testRelay();
  const sender = await testPeer(relay);
  const { id, link } = await sender.share(await sampleFile(KiB), DAY);
  await relay.stop();
  await sender.api.remove(id);
  expect(await sender.store.usage(id)).toEqual({ blocks: 0, bytes: 0 });
  await sender.stop();

  await relay.start();
  await sender.start();
  await eventually(() => expect(sender.snapshot().shares).toEqual([]));
  const receiver = await testPeer(relay);
  await receiver.reaches(await receiver.api.download(link), failed("link-withdrawn"));
});

test("an upload that a reload interrupts goes on without sending anything twice", async () => {
  const relay = await testRelay();
  const [sender, file] = [await testPeer(relay), await sampleFile(3 * MiB)];
  const writes = valve(relay.store, "put", 40);
  const id = await sender.api.send(file, { keepFor: DAY });
  await writes.reached;
  await sender.stop();
  writes.open();
  const [{ holder }] = await new Catalog(relay.store).all();
  const stored = (await relay.store.usage(holder)).blocks;
  expect(stored).toBeGreaterThan(0);

  const reads = vi.spyOn(sender.store, "get");
  await sender.start();
  const { link } = await sender.reaches(id, { copy: { phase: "kept" } });
  expect(reads.mock.calls.flatMap(([, queries]) => queries).length).toBeLessThan(treeSize(file.size).blocks);
  await sender.stop();
  expect(await (await testPeer(relay)).receive(link)).toMatchObject({ sha256: file.sha256 });
});

test("a send that a reload interrupts while encrypting says so, and leaves no blocks", async () => {
  const sender = await testPeer(await testRelay());
  const id = await sender.api.send(await sampleFile(8 * MiB), { keepFor: 0 });
  await sender.api.pause(id);
  await eventually(async () => expect((await sender.store.usage(id)).blocks).toBeGreaterThan(0));
  await sender.stop();
  await sender.start();
  await sender.reaches(id, failed("send-interrupted"));
  expect(await sender.store.usage(id)).toEqual({ blocks: 0, bytes: 0 });
});

test("a file that does not fit the sender's store is refused, and can be sent once it does", async () => {
  let free = 0;
  const relay = await testRelay();
  const sender = await testPeer(relay, { store: await temporaryStore({ freeBytes: async () => free }) });
  const file = await sampleFile(MiB);
  const { id, link } = await sender.reaches(
    await sender.api.send(file, { keepFor: 0 }),
    failed("store-full"),
  );
  free = 2 * MiB;
  await sender.api.resume(id);
  expect(await (await testPeer(relay)).receive(link)).toMatchObject({ sha256: file.sha256 });
});

test("the relay closes an upload that breaks the protocol, and goes on keeping", async () => {
  const client = await testClient(await testRelay());
  const { topic } = await publicFile(1);
  const size = { blocks: 1, bytes: 1 };
  const reserve = { type: "reserve", token: new Uint8Array(32), topic, size, keepFor: DAY };
  const put = (length) => encodeRequest({ type: "put", blocks: [new Uint8Array(length)] });
  for (const messages of [
    [Uint8Array.of(99)],
    [put(1)],
    [encodeRequest({ type: "commit" })],
    [encodeRequest(reserve).slice(0, -1)],
    [encodeRequest({ ...reserve, ublock: new Uint8Array(200) })],
    [encodeRequest(reserve), put(2)],
  ]) {
    const channel = await client.open(KEEP);
    await Promise.allSettled(messages.map((message) => channel.write(message)));
    await eventually(() => expect(channel.closed.aborted).toBe(true));
  }

  const channel = await client.open(KEEP);
  expect(decodeReply(await channel.call(encodeRequest(reserve)))).toEqual({
    type: "reserved",
    storedBytes: 0,
  });
  expect(decodeReply(await channel.call(put(1)))).toEqual({ type: "done" });
});
