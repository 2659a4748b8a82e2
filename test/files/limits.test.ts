import { expect, test, vi } from "vitest";
import { DAY, SECOND } from "../../src/async/clock.ts";
import { Throttle } from "../../src/async/throttle.ts";
import { FRAME_SIZES } from "../../src/files/gap/wire.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { forever, testPeer, testRelay } from "../support/network.ts";
import { keptFile } from "../support/sources.ts";

test("a throttle makes up for a late timer, then waits, and lets go when it is lifted", async () => {
  const clock = { now: () => DAY, after: vi.fn(() => () => undefined) };
  const throttle = new Throttle();
  throttle.set(clock, 1000);
  await throttle.take(1500, forever);
  const waiting = throttle.take(2000, forever);
  expect(clock.after.mock.calls).toEqual([[2 * SECOND, expect.any(Function)]]);
  throttle.set(clock, 0);
  await waiting;
});

test("every block that is uploaded, served or fetched passes a throttle", async () => {
  const take = vi.spyOn(Throttle.prototype, "take");
  // GAP greets its neighbours whenever it starts.
  const passed = () =>
    take.mock.calls.splice(0).reduce((sum, [bytes]) => sum + (bytes === FRAME_SIZES[0] ? 0 : bytes), 0);
  const relay = await testRelay();
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  await sender.share(await sampleFile(32 * KiB, { seed: "kept" }), DAY);
  expect(passed()).toBe(32 * KiB);
  await receiver.receive((await sender.share(await sampleFile(32 * KiB))).link);
  expect(passed()).toBe(2 * 32 * KiB);
  take.mockRestore();
});

test("limits outlast a restart, and nonsense is refused", async () => {
  const peer = await testPeer(await testRelay());
  const limits = { storageBytes: 1e9, uploadRate: 1e6, downloadRate: 0, helpOthers: false, anonymity: 2 };
  await peer.api.setLimits(limits);
  for (const change of [{ storageBytes: -1 }, { uploadRate: 5 }, { downloadRate: NaN }])
    await expect(peer.api.setLimits(change)).rejects.toMatchObject({ problem: { code: "malformed" } });
  await peer.stop();
  await peer.start();
  expect(peer.snapshot().limits).toEqual(limits);
});

test("a download that runs out of room goes on by itself when something is removed", async () => {
  const { relay, file, link } = await keptFile(2 * MiB);
  const peer = await testPeer(relay);
  await peer.api.setLimits({ storageBytes: 3 * MiB });
  const share = await peer.share(await sampleFile(2 * MiB, { seed: "other" }));
  const id = await peer.api.download(link);
  await peer.reaches(id, { phase: "asking", reason: "no-room" });
  await peer.api.resume(id);
  await peer.reaches(id, { problem: { code: "store-full" } });
  expect((await peer.api.storage()).used[share.id]).toBeGreaterThan(2 * MiB);
  await peer.api.remove(share.id);
  expect((await peer.receive(link)).sha256).toBe(file.sha256);
});

test("a peer that does not help others serves what it sent, and not what it received", async () => {
  const relay = await testRelay();
  const [sender, middle, last] = [await testPeer(relay), await testPeer(relay), await testPeer(relay)];
  const [file, own] = [await sampleFile(KiB), await sampleFile(2 * KiB)];
  const { link } = await sender.share(file);
  await middle.api.setLimits({ helpOthers: false });
  await middle.receive(link);
  await sender.stop();

  const id = await last.api.download(link);
  expect((await last.receive((await middle.share(own)).link)).sha256).toBe(own.sha256);
  await eventually(() => expect(last.view(id).state).toEqual({ phase: "locating", waitingOn: "sources" }));
  await middle.api.setLimits({ helpOthers: true });
  expect((await last.receive(link)).sha256).toBe(file.sha256);
});
