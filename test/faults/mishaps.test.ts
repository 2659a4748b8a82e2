/** Each fault ends in the right file, or in a message that names its cause. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { open, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { draftFor } from "../../src/cli/drafts.ts";
import { encodeOffer, EXCHANGE } from "../../src/files/exchange/messages.ts";
import { failure, workspace } from "../support/cli.ts";
import { LeapingClock } from "../support/clock.ts";
import { temporaryFolder } from "../support/disk.ts";
import { flipBit, tamper, valve } from "../support/faults.ts";
import { KiB, MiB, sampleFile } from "../support/files.ts";
import { testClient, testPeer, testRelay } from "../support/network.ts";
import { chanceFor, rounds } from "../support/seed.ts";
import { keptFile, never, publicFile, scriptedSource } from "../support/sources.ts";

test.for([
  ["ahead", DAY],
  ["behind", -DAY],
])("a peer whose clock is a day %s sends and receives", async ([, error]) => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  clock.leap(error);
  const [wrong, right] = [await testPeer(relay, { clock }), await testPeer(relay)];
  for (const [sender, receiver, size] of [
    [wrong, right, 40 * KiB],
    [right, wrong, 41 * KiB],
  ]) {
    const file = await sampleFile(size);
    const { link } = await sender.share(file, 2 * DAY);
    expect(await receiver.receive(link)).toMatchObject({ sha256: file.sha256 });
  }
});

test("a file arrives from one honest source, among others that lie, stall and flood", async () => {
  const chance = chanceFor("bad company");
  for (let round = 0; round < rounds(1, 20); round++) {
    const [relay, file] = [await testRelay(), await publicFile(MiB, `company-${round}`)];
    const honestUntil = (fault) => {
      let left = chance.between(0, 20);
      return { answer: (query) => (left-- > 0 ? file.blockFor(query) : fault(file.blockFor(query))) };
    };
    await scriptedSource(relay, file.topic, honestUntil(flipBit));
    await scriptedSource(
      relay,
      file.topic,
      honestUntil(() => never),
    );
    await (
      await testClient(relay)
    ).provide(file.topic, EXCHANGE, async (channel) => {
      for (let offers = 0; offers < 5000; offers++)
        await channel.write(encodeOffer({ state: "complete", at: 0 }));
    });
    await scriptedSource(relay, file.topic, { answer: file.blockFor });
    const receiver = await testPeer(relay);
    expect(await receiver.receive(file.uri)).toMatchObject({ sha256: file.sha256 });
    await receiver.stop();
    await relay.stop();
  }
});

test("when the only copy has a flipped bit, the download says so", async () => {
  const { relay, link } = await keptFile(200 * KiB);
  tamper(relay.store, "get", (blocks) =>
    blocks.map((block) => (block?.length === 32 * KiB ? flipBit(block) : block)),
  );
  const receiver = await testPeer(relay);
  await receiver.reaches(await receiver.api.download(link), { waitingOn: "damaged" });
});

test("a bit that flips in a command's store is noticed, and the file is fetched again", async () => {
  const { relay, file, link } = await keptFile(2 * MiB);
  const { user, start, veldt, hashOf } = await workspace();
  const reads = valve(relay.store, "get", 48);
  const interrupted = start(["download", link]);
  await interrupted.prints("stderr", /stopped answering/);
  await interrupted.kill("SIGINT");
  reads.open();

  const [name] = await readdir(join(user, ".veldt/transfers"));
  const path = join(user, ".veldt/transfers", name, "data.mdb");
  const [holder] = (await relay.store.holders()).keys();
  const [leaf] = await relay.store.get(holder, [reads.passed[2]]);
  const bytes = await readFile(path);
  const at = bytes.indexOf(leaf) + Math.floor(chanceFor("flipped bit").between(0, leaf.length));
  expect(bytes.includes(leaf)).toBe(true);
  await writeFile(path, bytes.fill(bytes[at] ^ 1, at, at + 1));

  expect(await veldt(["download", link])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("damaged"),
  });
  expect(await hashOf(file.name)).toBe(file.sha256);
});

test("a file that changes while a command reads it gets no link", async () => {
  const relay = await testRelay();
  const { folder, start, write } = await workspace();
  const handle = await open(join(folder, await write("draft", 4 * MiB)), "r+");
  const sending = start(["send", "draft", "--relay", relay.url.href]);
  for (let count = 0; sending.child.exitCode === null; count++) {
    await handle.write(String(count), 3 * MiB);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  await handle.close();
  expect(await sending.ended).toEqual(failure("it changed while it was being read"));
});

test("the draft of a command that was killed is deleted, and that of one that runs is not", async () => {
  const folder = await temporaryFolder();
  const gone = spawn("true");
  await once(gone, "close");
  const live = await draftFor(join(folder, "film"));
  const abandoned = live.replace(`-${process.pid}-`, `-${gone.pid}-`);
  for (const path of [live, abandoned]) await writeFile(path, "part");

  await draftFor(join(folder, "another film"));
  expect(await readdir(folder)).toHaveLength(2);
  await draftFor(join(folder, "film"));
  expect((await readdir(folder)).map((name) => join(folder, name))).toEqual([live]);
});
