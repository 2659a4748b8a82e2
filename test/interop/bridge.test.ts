import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { fromBase32 } from "../../src/bytes/base32.ts";
import { topicOf } from "../../src/files/link-entry.ts";
import { parseTarget } from "../../src/formats/link.ts";
import { parseUri } from "../../src/formats/uri.ts";
import { GnunetType } from "../../src/relay/gnunet/connection.ts";
import {
  bridgedRelay,
  expectListed,
  publish,
  publishThere,
  rootRow,
  takeDown,
  tap,
} from "../support/bridge.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually, sampleFile, sha256 } from "../support/files.ts";
import { anonymousPeer, results } from "../support/gap.ts";
import { testPeer } from "../support/network.ts";
import { gnunetPeer } from "./gnunet-fs.ts";

const named = (name, size = 100_000) => sampleFile(size, { name, seed: name });
const started = async () => (await gnunetPeer(onTestFinished)).start();

function expectOne(list) {
  expect(list).toHaveLength(1);
  return list[0];
}

let downloads = 0;
async function expectThere(gnunet, uri, file) {
  expect(sha256(await readFile(await gnunet.download(uri, `download-${downloads++}`, "-n")))).toBe(
    file.sha256,
  );
}

test("trees of three levels pass both ways at level 0, and a LOC URI names its peer to GNUnet", async () => {
  const gnunet = await started();
  const wire = await tap(gnunet.sockets);
  const relay = await bridgedRelay(wire.sockets);
  const [theirs, ours, peer] = [
    await named("theirs", 8_500_000),
    await named("ours", 8_500_000),
    await testPeer(relay),
  ];

  const location = await publishThere(gnunet, theirs, "-a", "0");
  expect((await peer.receive(location)).sha256).toBe(theirs.sha256);
  const asked = wire.searches();
  expect(asked.filter(({ type }) => type === GnunetType.inner)).toHaveLength(3);
  expect(asked.filter(({ type }) => type === GnunetType.leaf)).toHaveLength(260);
  for (const search of asked) expect(search).toMatchObject({ anonymity: 0, peer: parseUri(location).peer });

  const { uri } = await publish(peer, ours);
  await relay.logs("inserted");
  await expectThere(gnunet, uri, ours);
  expect(await gnunet.complaints()).toEqual([]);
});

test("nothing of a private send reaches GNUnet, nor a request for what Veldt has", async () => {
  const gnunet = await started();
  const wire = await tap(gnunet.sockets);
  const relay = await bridgedRelay(wire.sockets);
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  const [kept, seeded, gone] = [
    await sender.share(await named("kept"), DAY),
    await sender.share(await named("seeded")),
    await sender.share(await named("gone")),
  ];
  await sender.api.remove(gone.id);

  // A link that nobody answers is the one that a bridge would be tempted to ask for.
  await receiver.api.download(gone.link);
  for (const { link } of [kept, seeded]) await receiver.receive(link);
  const { uri } = await publish(sender, await named("public", 1000), { listMembers: false });
  await receiver.receive(uri);
  await relay.logs("inserted");
  const absent = await publishThere(gnunet, await named("theirs", 1000));
  await receiver.receive(absent);

  const queryOf = (text) => fromBase32(topicOf(parseTarget(text)));
  expect(wire.searches().map(({ query }) => query)).toEqual([queryOf(absent)]);
  const datastore = wire.messages.filter(({ type }) => type !== 136);
  expect(datastore.map(({ type, body }) => [type, body.includes(queryOf(uri))])).toEqual([
    [104, true],
    [95, true],
  ]);
});

test("what is anonymous is asked for and inserted at level 1, and a link that the relay keeps is not asked for", async () => {
  const gnunet = await started();
  const wire = await tap(gnunet.sockets);
  const relay = await bridgedRelay(wire.sockets);
  const [sender, peer] = [await testPeer(relay), await anonymousPeer(relay)];
  const [secret, theirs, ours] = await Promise.all(["secret", "theirs", "ours"].map((name) => named(name)));

  const { link } = await sender.share(secret, DAY);
  expect((await peer.receive(link)).sha256).toBe(secret.sha256);
  expect(wire.messages).toEqual([]);

  const uri = await publishThere(gnunet, theirs, "-k", "heron");
  expect(await results(peer, "heron")).toMatchObject([{ uri }]);
  expect((await peer.receive(uri)).sha256).toBe(theirs.sha256);
  expect(new Set(wire.searches().map(({ anonymity }) => anonymity))).toEqual(new Set([1]));

  const publication = await publish(peer, ours, { keywords: ["ibis"] });
  await expectListed(gnunet, "ibis", [publication.uri]);
  await expectThere(gnunet, publication.uri, ours);
  const puts = wire.messages.filter(({ type }) => type === 95);
  expect(new Set(puts.map(({ body }) => body.readUInt32BE(16)))).toEqual(new Set([1]));
});

test("the relay works while GNUnet is down, and catches up across restarts of both", async () => {
  const gnunet = await gnunetPeer(onTestFinished);
  const relay = await bridgedRelay(gnunet.sockets);
  const [publisher, seeker] = [await testPeer(relay), await testPeer(relay)];
  const [first, second, theirs] = [await named("first"), await named("second"), await named("theirs")];
  const publication = await publish(publisher, first, { keywords: ["early"] });
  expect((await seeker.receive(publication.uri)).sha256).toBe(first.sha256);
  await relay.logs("GNUnet is out of reach");
  await publisher.stop();
  await relay.stop();
  await relay.start();

  await gnunet.start();
  await relay.logs("inserted");
  await expectListed(gnunet, "early", [publication.uri]);
  const uri = await publishThere(gnunet, theirs, "-n", "-k", "late");

  await gnunet.stop();
  await publisher.start();
  const [search, download] = [await seeker.api.search("late"), seeker.receive(uri)];
  const later = await publish(publisher, second, { keywords: ["early"] });
  await publisher.api.remove(publication.id);
  await eventually(() => expect(publisher.snapshot().publications).toHaveLength(1));
  await publisher.stop();
  await gnunet.start();
  expect((await download).sha256).toBe(theirs.sha256);
  await eventually(() => expect(seeker.view(search).results).toMatchObject([{ uri }]));
  await relay.logs("inserted", 2);
  await expectListed(gnunet, "early", [later.uri]);
  expect(await rootRow(gnunet, publication.uri)).toBeUndefined();

  await gnunet.stop();
  await rm(join(gnunet.home, "data/datastore"), { recursive: true });
  await gnunet.start();
  await relay.logs("inserted", 3);
  await expectThere(gnunet, later.uri, second);
});

test("a withdrawal spares the blocks of other publishers, and of GNUnet's own user", async () => {
  const gnunet = await started();
  const relay = await bridgedRelay(gnunet.sockets);
  const [leaver, stayer] = [await testPeer(relay), await testPeer(relay)];
  const [shared, native, own] = [await named("shared"), await named("native"), await named("own")];
  const nativeUri = await publishThere(gnunet, native, "-n");
  const folder = await publish(
    leaver,
    { name: "folder", entries: [shared, native, own] },
    { keywords: ["set"] },
  );
  await relay.logs("inserted");
  const { uri } = await publish(stayer, shared, { keywords: ["set"] });
  await relay.logs("inserted", 2);
  const ownUri = await eventually(async () => expectOne(await gnunet.search("own")));
  expect(await rootRow(gnunet, ownUri)).toBeDefined();

  await leaver.api.remove(folder.id);
  await relay.logs("withdrew from GNUnet");
  await expectListed(gnunet, "set", [uri]);
  for (const gone of [folder.uri, ownUri]) expect(await rootRow(gnunet, gone)).toBeUndefined();
  await expectThere(gnunet, uri, shared);
  await expectThere(gnunet, nativeUri, native);
});

test("a file that is taken down leaves GNUnet with its folder, and is not fetched from there", async () => {
  const gnunet = await started();
  const relay = await bridgedRelay(gnunet.sockets);
  const [peer, file] = [await testPeer(relay), await named("barred")];
  const folder = await publish(peer, { name: "folder", entries: [file] }, { keywords: ["set"], keepFor: 0 });
  await relay.logs("inserted");
  const uri = await publishThere(gnunet, file);

  await takeDown(relay, uri);
  await relay.logs("withdrew from GNUnet");
  expect(await gnunet.search("set")).toEqual([]);
  expect(await rootRow(gnunet, folder.uri)).toBeUndefined();
  await peer.stop();
  await peer.start();
  await relay.logs("refused to insert");
  await publishThere(gnunet, file, "-n");
  const seeker = await testPeer(relay);
  await seeker.reaches(await seeker.api.download(uri), { problem: { code: "link-removed" } });
});

test("without a copy, a file is fetched from its publisher, and stays until it is removed or an hour after they left", async () => {
  const [gnunet, clock] = [await started(), new LeapingClock()];
  const relay = await bridgedRelay(gnunet.sockets, { clock });
  const [publisher, file] = [await testPeer(relay), await named("seeded")];
  const [seeded, removed, kept] = [
    await publish(publisher, file, { keepFor: 0 }),
    await publish(publisher, await named("removed"), { keepFor: 0 }),
    await publish(publisher, await named("kept")),
  ];
  await relay.logs("inserted", 3);
  await expectThere(gnunet, seeded.uri, file);
  await publisher.api.remove(removed.id);
  await relay.logs("withdrew from GNUnet");
  await publisher.stop();
  const present = () =>
    Promise.all([seeded, removed, kept].map(async ({ uri }) => Boolean(await rootRow(gnunet, uri))));
  expect(await present()).toEqual([true, false, true]);

  clock.leap(HOUR + MINUTE);
  await relay.logs("withdrew from GNUnet", 2);
  expect(await present()).toEqual([false, false, true]);
  clock.leap(DAY);
  await relay.logs("withdrew from GNUnet", 3);
  await eventually(async () => expect([...(await relay.store.holders()).keys()]).toEqual([]));
});

test("a search finds what GNUnet's user publishes meanwhile, and ends there when it is closed", async () => {
  const [gnunet, clock] = [await started(), new LeapingClock()];
  const seeker = await testPeer(await bridgedRelay(gnunet.sockets, { clock }));
  const id = await seeker.api.search("news");
  await eventually(async () => expect(await gnunet.searchesActive()).toBe(1));
  const uri = await publishThere(gnunet, await named("news"), "-k", "news");
  clock.leap(10 * SECOND);
  await eventually(() => expect(seeker.view(id).results).toMatchObject([{ uri, availability: "available" }]));
  await seeker.api.remove(id);
  await eventually(async () => expect(await gnunet.searchesActive()).toBe(0));
  expect(await gnunet.complaints()).toEqual([]);
});
