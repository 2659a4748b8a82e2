import { expect, test } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/async/clock.ts";
import { fromBase32 } from "../../src/bytes/base32.ts";
import { equal } from "../../src/bytes/bytes.ts";
import { Catalog } from "../../src/files/catalog.ts";
import {
  decodeSourceMessage,
  encodeBlocks,
  encodeOpen,
  encodeWant,
  EXCHANGE,
} from "../../src/files/exchange/messages.ts";
import { topicOf } from "../../src/files/link-entry.ts";
import { parseTarget } from "../../src/formats/link.ts";
import { LeapingClock } from "../support/clock.ts";
import { flipBit, tamper } from "../support/faults.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { testClient, testPeer, testRelay } from "../support/network.ts";
import { never, publicFile, scriptedSource } from "../support/sources.ts";

const dropped = ({ channels }) => eventually(() => expect(channels[0].closed.aborted).toBe(true));

test("the relay forwards between peers that cannot connect, and stores nothing", async () => {
  const relay = await testRelay();
  const file = await sampleFile(MiB + 1);
  const { link } = await (await testPeer(relay)).share(file);
  const { sha256, received } = await (await testPeer(relay)).receive(link);

  expect(sha256).toBe(file.sha256);
  expect(received).toEqual({ direct: 0, relay: 0, forwarded: file.size + 33 * 128 });
  expect(await new Catalog(relay.store).all()).toEqual([]);
});

test("a peer that has downloaded a file serves it after the sender has left", async () => {
  const relay = await testRelay();
  const [sender, file] = [await testPeer(relay), await sampleFile(100 * KiB)];
  const { link } = await sender.share(file);
  await (await testPeer(relay)).receive(link);
  await sender.stop();
  expect(await (await testPeer(relay)).receive(link)).toMatchObject({ sha256: file.sha256 });
});

test("of two sources, one that corrupts blocks is dropped and the file arrives intact", async () => {
  const relay = await testRelay();
  const file = await publicFile(MiB);
  const liar = await scriptedSource(relay, file.topic, { answer: (query) => flipBit(file.blockFor(query)) });
  await scriptedSource(relay, file.topic, {
    answer: (query) => dropped(liar).then(() => file.blockFor(query)),
  });
  expect(await (await testPeer(relay)).receive(file.uri)).toMatchObject({ sha256: file.sha256 });
  expect(liar.asked).not.toEqual([]);
});

test.for([
  ["corrupts", flipBit],
  ["has lost", () => undefined],
])("when the relay %s its blocks, they come from the sender", async ([, change]) => {
  const relay = await testRelay();
  const file = await sampleFile(200 * KiB);
  const { link } = await (await testPeer(relay)).share(file, DAY);
  tamper(relay.store, "get", (blocks) => blocks.map(change));
  const download = await (await testPeer(relay)).receive(link);
  expect(download).toMatchObject({ sha256: file.sha256, received: { relay: 0 } });
});

test.for([
  ["with a broken signature", ({ genuine }) => genuine.with(-1, genuine.at(-1) ^ 1)],
  ["of another link", ({ other }) => other],
])("a source that offers a UBlock %s is dropped, and the real file arrives", async ([, forge]) => {
  const relay = await testRelay();
  const [sender, file] = [await testPeer(relay), await sampleFile(KiB, { name: "real" })];
  const [share, decoy] = [await sender.share(file), await sender.share(await sampleFile(9))];
  const holdings = await new Catalog(sender.store).all();
  const [genuine, other] = [share, decoy].map(({ id }) =>
    fromBase32(holdings.find(({ holder }) => holder === id).ublock),
  );
  await sender.stop();

  const offer = { ublock: forge({ genuine, other }) };
  const forger = await scriptedSource(relay, topicOf(parseTarget(share.link)), { offer });
  const receiver = await testPeer(relay);
  const id = await receiver.api.download(share.link);
  await dropped(forger);
  expect(receiver.view(id).file).toBeUndefined();

  await sender.start();
  expect(await receiver.receive(share.link)).toMatchObject({ file: { name: "real" }, sha256: file.sha256 });
});

test("what a silent source owes is asked of another", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  const file = await publicFile(MiB);
  const silent = await scriptedSource(relay, file.topic, { answer: () => never });
  const receiver = await testPeer(relay, { clock });
  const id = await receiver.api.download(file.uri);
  await eventually(() => expect(silent.asked).toHaveLength(1));
  clock.leap(5 * SECOND);
  await receiver.reaches(id, { phase: "fetching", waitingOn: "answer" });

  const hold = Promise.withResolvers();
  const helpful = await scriptedSource(relay, file.topic, {
    answer: (query) =>
      (equal(query, file.root.query) ? Promise.resolve() : hold.promise).then(() => file.blockFor(query)),
  });
  await eventually(() => expect(helpful.asked.length).toBeGreaterThan(1));
  expect(silent.asked).toHaveLength(1);
  hold.resolve();
  expect(await receiver.receive(file.uri)).toMatchObject({ sha256: file.sha256 });
});

test("a source that stays silent for a minute is given up", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  const file = await publicFile(KiB);
  const silent = await scriptedSource(relay, file.topic, { answer: () => never });
  await (await testPeer(relay, { clock })).api.download(file.uri);
  await eventually(() => expect(silent.asked).toHaveLength(1));
  clock.leap(MINUTE);
  await eventually(() => expect(silent.channels[0].closed.aborted).toBe(true));
});

test("two sources that each have half of a file make it whole", async () => {
  const relay = await testRelay();
  const file = await publicFile(MiB);
  for (const half of [0, 1]) {
    const answer = (query) => (query[0] % 2 === half ? file.blockFor(query) : undefined);
    await scriptedSource(relay, file.topic, { offer: { state: "partial" }, answer });
  }
  expect(await (await testPeer(relay)).receive(file.uri)).toMatchObject({ sha256: file.sha256 });
});

test("a partial source is asked again for what it lacked only when it offers more", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  const file = await publicFile(128 * KiB);
  let whole = false;
  const source = await scriptedSource(relay, file.topic, {
    offer: { state: "partial" },
    answer: (query) => (whole || equal(query, file.root.query) ? file.blockFor(query) : undefined),
  });
  const receiver = await testPeer(relay, { clock });
  const id = await receiver.api.download(file.uri);
  await eventually(() => expect(source.asked).toHaveLength(5));
  clock.leap(5 * SECOND);
  await receiver.reaches(id, { phase: "fetching", waitingOn: "blocks" });
  expect(source.asked).toHaveLength(5);

  whole = true;
  await source.offerAgain();
  expect(await receiver.receive(file.uri)).toMatchObject({ sha256: file.sha256 });
});

test("a source that sends nonsense, or blocks that nobody asked for, is dropped", async () => {
  const relay = await testRelay();
  const file = await publicFile(KiB);
  const messages = [new Uint8Array(), Uint8Array.of(99), encodeBlocks([new Uint8Array(9)])];
  const sources = await Promise.all(
    messages.map(() => scriptedSource(relay, file.topic, { offer: { state: "preparing" } })),
  );
  const receiver = await testPeer(relay);
  await receiver.api.download(file.uri);
  for (const [index, source] of sources.entries()) {
    await eventually(() => expect(source.channels).not.toEqual([]));
    await source.channels[0].write(messages[index]);
    await dropped(source);
  }
  await scriptedSource(relay, file.topic, { answer: file.blockFor });
  expect(await receiver.receive(file.uri)).toMatchObject({ sha256: file.sha256 });
});

test("the relay closes an exchange that breaks the protocol, and goes on serving", async () => {
  const client = await testClient(await testRelay());
  const { topic, root } = await publicFile(KiB);
  const open = encodeOpen({ topic });
  for (const messages of [
    [open.slice(0, 20)],
    [encodeWant([root.query])],
    [encodeOpen({ topic, forwardTo: "nobody" })],
    [open, open],
    [open, encodeWant([])],
    [open, encodeWant(Array(17).fill(root.query))],
    [new Uint8Array(EXCHANGE.maxMessageBytes + 1)],
  ]) {
    const channel = await client.open(EXCHANGE);
    await Promise.allSettled(messages.map((message) => channel.write(message)));
    await eventually(() => expect(channel.closed.aborted).toBe(true));
  }

  const channel = await client.open(EXCHANGE);
  expect(decodeSourceMessage(await channel.call(open))).toMatchObject({ offer: { state: "none" } });
  expect(decodeSourceMessage(await channel.call(encodeWant([root.query])))).toMatchObject({
    blocks: [undefined],
  });
});
