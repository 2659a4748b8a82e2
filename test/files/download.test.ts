import { expect, test, vi } from "vitest";
import { DAY, SECOND } from "../../src/async/clock.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { treeSize } from "../../src/formats/tree.ts";
import { formatFileUri } from "../../src/formats/uri.ts";
import { LeapingClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";
import { flipBit, tamper, valve } from "../support/faults.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { testPeer, testRelay } from "../support/network.ts";
import { keptFile, publicFile, scriptedSource } from "../support/sources.ts";

const failed = (code) => ({ phase: "failed", problem: { code } });

test("files of every boundary size arrive with their names and types", async () => {
  const relay = await testRelay();
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  for (const size of [0, 1, 32 * KiB - 1, 32 * KiB, 32 * KiB + 1, 8 * MiB + 1]) {
    const about = { name: `Grüße ${size}.txt`, type: "text/plain" };
    const file = await sampleFile(size, about);
    const { link } = await sender.share(file, DAY);
    expect(await receiver.receive(link)).toMatchObject({ file: { ...about, size }, sha256: file.sha256 });
  }
});

test("a file of zeros arrives whole, though its one leaf is sent only once", async () => {
  const relay = await testRelay();
  const file = await sampleFile(3 * MiB, { seed: null });
  const { link } = await (await testPeer(relay)).share(file, DAY);
  const { sha256, received } = await (await testPeer(relay)).receive(link);
  expect(sha256).toBe(file.sha256);
  expect(received.relay + received.forwarded).toBe(32 * KiB + 96 * 128);
});

test.for(["a reload", "a pause"])("after %s, nothing that was stored is fetched again", async (cause) => {
  const { relay, file, link } = await keptFile(3 * MiB);
  const reads = valve(relay.store, "get", 64);
  const receiver = await testPeer(relay);
  const id = await receiver.api.download(link);
  await eventually(async () => expect((await receiver.store.usage(id)).bytes).toBeGreaterThan(MiB));
  await (cause === "a pause" ? receiver.api.pause(id) : receiver.stop());
  const present = await receiver.store.has(id, reads.passed);
  const stored = reads.passed.filter((_, index) => present[index]).map(mapKey);
  reads.passed.length = 0;

  reads.open();
  await (cause === "a pause" ? receiver.api.resume(id) : receiver.start());
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });
  expect(reads.passed.map(mapKey).filter((key) => stored.includes(key))).toEqual([]);
});

test("a paused download stays paused after a reload, and a cancelled one leaves nothing", async () => {
  const { relay, link } = await keptFile(100 * KiB);
  const reads = valve(relay.store, "get", 1);
  const receiver = await testPeer(relay);
  const id = await receiver.api.download(link);
  await reads.reached;
  await receiver.api.pause(id);
  await receiver.stop();
  await receiver.start();
  expect(receiver.view(id).state).toMatchObject({ phase: "paused" });
  await expect(receiver.api.read(id).getReader().read()).rejects.toThrow("not complete");

  await receiver.api.remove(id);
  expect(await receiver.store.usage(id)).toEqual({ blocks: 0, bytes: 0 });
  expect(JSON.stringify(await receiver.store.listRecords(""))).not.toContain(id);
});

test("a file over 256 MiB is fetched only once the person agrees", async () => {
  const receiver = await testPeer(await testRelay());
  const { root } = await publicFile(1);
  const id = await receiver.api.download(formatFileUri({ ...root, size: 256 * MiB + 1 }));
  await receiver.reaches(id, { phase: "asking", reason: "large" });
  await receiver.api.resume(id);
  await receiver.reaches(id, { phase: "fetching" });

  const atTheLimit = await receiver.api.download(formatFileUri({ ...root, size: 256 * MiB }));
  await receiver.reaches(atTheLimit, { phase: "fetching", progress: { totalBytes: 256 * MiB } });
});

test("a file that would not fit is fetched only once the person agrees", async () => {
  const { relay, file, link } = await keptFile(MiB);
  const receiver = await testPeer(relay, { store: await temporaryStore({ freeBytes: async () => 0 }) });
  const id = await receiver.api.download(link);
  expect(await receiver.reaches(id, { phase: "asking", reason: "no-room" })).toMatchObject({
    file: { size: MiB },
    received: { relay: 0 },
  });
  await receiver.api.resume(id);
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });
});

test("a store that fills up fails the download, which can go on later", async () => {
  const { relay, file, link } = await keptFile(100 * KiB);
  const receiver = await testPeer(relay);
  vi.spyOn(receiver.store, "put").mockRejectedValueOnce(new VeldtError({ code: "store-full" }));
  const id = await receiver.api.download(link);
  await receiver.reaches(id, failed("store-full"));
  await receiver.api.resume(id);
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });
});

test.for([KiB, 100 * KiB])(
  "a URI of %i bytes fails with the cause if its key or size is wrong",
  async (size) => {
    const relay = await testRelay();
    const { root, topic, blockFor } = await publicFile(size);
    await scriptedSource(relay, topic, { answer: blockFor });
    const receiver = await testPeer(relay);
    const cases = [
      [{ key: flipBit(root.key) }, "uri-wrong-key"],
      [{ size: size - 1 }, "tree-wrong-size"],
      [{ size: size + 1 }, "tree-wrong-size"],
      [{ size: 10 * size }, "tree-wrong-size"],
    ];
    const ids = await Promise.all(
      cases.map(([change]) => receiver.api.download(formatFileUri({ ...root, ...change }))),
    );
    for (const [index, id] of ids.entries()) {
      const { state } = await receiver.reaches(id, { phase: "failed" });
      expect(state).toEqual(failed(cases[index][1]));
    }
  },
);

test.for([
  ["damaged", flipBit],
  ["lost", () => undefined],
])("a block that is %s in the store is never saved, and trying again repairs it", async ([, change]) => {
  const { relay, file, link } = await keptFile(100 * KiB);
  const receiver = await testPeer(relay);
  const { id } = await receiver.receive(link);
  const heal = tamper(receiver.store, "get", (blocks) =>
    blocks.map((block, index) => (index === 2 ? change(block) : block)),
  );
  await expect(receiver.api.read(id).getReader().read()).rejects.toMatchObject({
    problem: { code: "store-damaged" },
  });
  await receiver.reaches(id, failed("store-damaged"));

  heal();
  await receiver.api.resume(id);
  expect(await receiver.receive(link)).toMatchObject({
    sha256: file.sha256,
    received: { relay: 2 * treeSize(file.size).bytes },
  });
});

test("a download says whether it waits for a source, the sender or the relay", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  const [sender, file] = [await testPeer(relay), await sampleFile(KiB)];
  const gone = await sender.share(await sampleFile(1));
  await sender.api.remove(gone.id);
  const receiver = await testPeer(relay, { clock });
  const orphan = await receiver.api.download(gone.link);
  await receiver.reaches(orphan, { phase: "locating", waitingOn: "sources" });

  const encoding = valve(sender.store, "put", 0);
  const { link } = sender.view(await sender.api.send(file, { keepFor: 0 }));
  await receiver.reaches(await receiver.api.download(link), { phase: "locating", waitingOn: "sender" });
  encoding.open();
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });

  await relay.stop();
  clock.leap(5 * SECOND);
  await receiver.reaches(orphan, { phase: "locating", waitingOn: "relay" });
});

test("a download goes on by itself when its relay comes back", async () => {
  const { relay, file, link } = await keptFile(MiB);
  const reads = valve(relay.store, "get", 16);
  const receiver = await testPeer(relay);
  await receiver.api.download(link);
  await reads.reached;
  await relay.stop();
  reads.open();
  await relay.start();
  expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });
});
