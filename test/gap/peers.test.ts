import { expect, test, vi } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { valuesOf } from "../../src/async/pipeline.ts";
import { Throttle } from "../../src/async/throttle.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { BlockType } from "../../src/dht/api.ts";
import { decodeSourceMessage, encodeOpen, encodeWant, EXCHANGE } from "../../src/files/exchange/messages.ts";
import { loadLimits } from "../../src/files/limits.ts";
import { KEYWORD_NAMESPACE, ublockQuery } from "../../src/formats/ublock.ts";
import { fileOf, parseUri } from "../../src/formats/uri.ts";
import { storeUsesAnonymity } from "../../src/peer/discretion.ts";
import { askRelay } from "../../src/relay/operator.ts";
import { TAKE_DOWN } from "../../src/relay/orders.ts";
import { temporaryFolder } from "../support/disk.ts";
import { eventually, KiB, MiB, sampleFile } from "../support/files.ts";
import { digestOf, digestOfMembers, sourceOf } from "../support/folders.ts";
import { anonymousPeer, publish, results } from "../support/gap.ts";
import { forever, testPeer, testRelay } from "../support/network.ts";

const rootOf = (uri) => fileOf(parseUri(uri)).query;
const cachedBytes = async (peer) => (await peer.api.storage()).cachedBytes;

/** What `peer` offers of a file over the direct exchange, and gives when asked for its top block regardless. */
async function askDirectly(relay, peer, uri) {
  const channel = await relay.overlay.links.open(peer.network.links.self, EXCHANGE, forever);
  const { offer } = decodeSourceMessage(await channel.call(encodeOpen({ topic: toBase32(rootOf(uri)) })));
  const { blocks } = decodeSourceMessage(await channel.call(encodeWant([rootOf(uri)])));
  return [offer.state, blocks[0] !== undefined];
}

test("what is published or fetched anonymously is not there for the exchange, probes or either DHT", async () => {
  const relay = await testRelay();
  const [publisher, fetcher] = [await anonymousPeer(relay), await anonymousPeer(relay)];
  const file = await sampleFile(100 * KiB);
  const { uri } = await publish(publisher, file, { keywords: ["hidden"], channel: { name: "Quiet" } });
  expect((await fetcher.receive(uri)).sha256).toBe(file.sha256);

  // The open one comes later, and shows that each way of looking would have found the other.
  await publisher.api.setLimits({ anonymity: 0 });
  const open = await publish(publisher, await sampleFile(KiB), { keywords: ["shown"] });
  expect(await askDirectly(relay, publisher, open.uri)).toEqual(["complete", true]);
  for (const peer of [publisher, fetcher])
    expect(await askDirectly(relay, peer, uri)).toEqual(["none", false]);
  await eventually(async () => expect((await relay.status()).providerRecords).toBe(1));
  const listed = (word) =>
    relay.dht.stored.under(BlockType.ublock, ublockQuery(KEYWORD_NAMESPACE.publicKey, word));
  expect([listed("shown").length, listed("hidden").length]).toEqual([1, 0]);
  expect(await results(publisher, "shown hidden")).toMatchObject([{ uri: open.uri }]);

  // Anyone can list a URI under a keyword, which makes a search probe it.
  const other = await testPeer(relay);
  await publish(other, file, { keywords: ["bait"] });
  await other.stop();
  const prober = await testPeer(relay);
  const id = await prober.api.search("bait");
  await eventually(() =>
    expect(prober.view(id).results).toMatchObject([{ uri, availability: "unavailable" }]),
  );
});

test("a link, and what was published openly, are fetched anonymously too", async () => {
  const relay = await testRelay();
  const [owner, seeker] = [await testPeer(relay), await anonymousPeer(relay)];
  const [sent, published] = [await sampleFile(40 * KiB), await sampleFile(50 * KiB)];
  const { link } = await owner.share(sent, DAY);
  await publish(owner, published, { keywords: ["open"] });
  const [{ uri }] = await results(seeker, "open");

  const received = { direct: 0, relay: 0, forwarded: 0 };
  expect(await seeker.receive(link)).toMatchObject({
    sha256: sent.sha256,
    file: { name: sent.name },
    received,
  });
  expect(await seeker.receive(uri)).toMatchObject({ sha256: published.sha256, received });
});

test("an anonymous folder and its channel outlast their publisher, and the channel stays anonymous", async () => {
  const relay = await testRelay();
  const publisher = await anonymousPeer(relay);
  const tree = { "a.txt": "short", inner: { "b.bin": new Uint8Array(200 * KiB).fill(3) } };
  const terms = { channel: { name: "Quiet" }, keepFor: DAY };
  const { uri, migration } = await publish(publisher, sourceOf("papers", tree), terms);
  expect(migration.phase).toBe("moved");
  await publisher.api.setLimits({ anonymity: 0 });
  await expect(publish(publisher, await sampleFile(1), terms)).rejects.toThrow("This channel is anonymous");
  const [{ link }] = publisher.snapshot().channels;
  const raised = (anonymity) => ({ channel: { name: "Quieter" }, anonymity });
  for (const level of [1, 3]) await publish(publisher, await sampleFile(level), raised(level));
  await expect(publish(publisher, await sampleFile(2), raised(2))).rejects.toThrow("at level 3 or above");
  await publisher.stop();

  const follower = await anonymousPeer(relay);
  const id = await follower.api.follow(link);
  await eventually(() => expect(follower.view(id).versions).toMatchObject([{ uri }]));
  const folder = await follower.reaches(await follower.api.download(uri), { phase: "complete" });
  const members = valuesOf(follower.api.readFolder(folder.id, folder.contents.whole));
  expect(await digestOfMembers(members)).toEqual(digestOf(tree));
});

test("a level that cannot be met waits and says why, and is lowered by no setting, restart or backup", async () => {
  const relay = await testRelay();
  const [owner, peer] = [await testPeer(relay), await anonymousPeer(relay, 2)];
  const { uri } = await publish(owner, await sampleFile(KiB), { keywords: ["word"], keepFor: DAY });
  const [id, search] = [await peer.api.download(uri), await peer.api.search("word")];
  await peer.reaches(id, { waitingOn: "cover" });
  expect(peer.view(search)).toMatchObject({ waitingOn: "cover", results: [] });
  expect(peer.snapshot().cover).toEqual({ neighbours: 1, relays: 1, requests: 0 });

  await peer.api.setLimits({ anonymity: 0, helpOthers: false });
  await peer.stop();
  await peer.start();
  expect(await peer.api.download(uri)).toBe(id);
  expect(await peer.reaches(id, { waitingOn: "not-helping" })).toMatchObject({
    anonymity: 2,
    received: { relay: 0 },
  });
  await peer.api.setLimits({ anonymity: 1 });
  const backup = await peer.api.backUp("a few unrelated words");
  await owner.api.restore(backup, "a few unrelated words");
  expect([owner.view(id).anonymity, owner.snapshot().limits.anonymity]).toEqual([2, 1]);
  await owner.api.setLimits({ anonymity: 5 });
  await owner.api.restore(backup, "a few unrelated words");
  expect((await loadLimits(owner)).anonymity).toBe(5);
  for (const anonymity of [-1, 1.5, 1001])
    await expect(peer.api.setLimits({ anonymity })).rejects.toThrow("anonymity level is not valid");
});

test("an unfinished download that is asked for at a higher level is no longer offered", async () => {
  const relay = await testRelay();
  const [owner, peer] = [await anonymousPeer(relay), await testPeer(relay)];
  const file = await sampleFile(40 * KiB);
  const { uri } = await publish(owner, file);
  const id = await peer.api.download(uri);
  await peer.reaches(id, { phase: "fetching" });
  expect(await askDirectly(relay, peer, uri)).toEqual(["partial", false]);
  await peer.api.download(uri, { anonymity: 1 });
  expect((await peer.receive(uri)).sha256).toBe(file.sha256);
  expect(await askDirectly(relay, peer, uri)).toEqual(["none", false]);
});

test("the rest of a folder is fetched at the level that is set when it is picked", async () => {
  const relay = await testRelay();
  const [owner, peer] = [await testPeer(relay), await testPeer(relay)];
  const { link } = await owner.share(sourceOf("papers", { "a.bin": new Uint8Array(99 * KiB).fill(1) }));
  await peer.api.setLimits({ storageBytes: 50 * KiB });
  const { id, contents, received } = await peer.reaches(await peer.api.download(link), { phase: "asking" });
  await peer.api.setLimits({ storageBytes: 0, anonymity: 1 });
  await peer.api.pick(id, contents.whole);
  expect(await peer.reaches(id, { phase: "complete" })).toMatchObject({ anonymity: 1, received });
});

test("a link that was never located keeps its level, and while it does, no link's relay is dialled", async () => {
  const [relay, theirs] = [await testRelay(), await testRelay()];
  const [author, peer] = [await testPeer(theirs), await testPeer(relay)];
  const { link } = await author.share(await sampleFile(1));
  const id = await peer.api.download(link, { anonymity: 1 });
  await peer.reaches(id, { phase: "locating", waitingOn: "replies" });
  await peer.stop();
  await peer.start();
  expect([peer.view(id).anonymity, await storeUsesAnonymity(peer)]).toEqual([1, true]);
  expect([await peer.api.visit(theirs.url.href), await peer.api.visit(relay.url.href)]).toEqual([
    false,
    true,
  ]);
  expect(peer.snapshot().network.named).toHaveLength(1);

  await peer.api.remove(id);
  expect([await peer.api.visit(theirs.url.href, 1), await storeUsesAnonymity(peer)]).toEqual([false, false]);
  expect(await peer.api.visit(theirs.url.href)).toBe(true);
  await peer.receive(link);
});

test("among neighbours that a link has chosen, a peer asks for nothing and gives out nothing anonymous", async () => {
  const relay = await testRelay();
  const [peer, author] = [await testPeer(relay, { fromLink: true }), await anonymousPeer(relay)];
  const hidden = await publish(peer, await sampleFile(1), { anonymity: 1 });
  const open = await publish(peer, await sampleFile(2));
  const probe = await author.api.download(hidden.uri);
  const id = await peer.api.download((await publish(author, await sampleFile(3))).uri, { anonymity: 1 });
  await author.receive(open.uri);
  await peer.reaches(id, { waitingOn: "neighbours" });
  await author.reaches(probe, { waitingOn: "replies" });
});

test("a tab between two relays forwards within its limits, and its cache gives way to its own files", async () => {
  const [left, right] = [await testRelay(), await testRelay()];
  left.overlay.reputation.block([right.id]);
  right.overlay.reputation.block([left.id]);
  const [publisher, fetcher] = [await anonymousPeer(left), await anonymousPeer(right)];
  await publisher.api.configure({ blocked: [right.id] });
  await fetcher.api.configure({ blocked: [left.id] });
  const middle = await anonymousPeer(left);
  await middle.api.configure({ relays: [right.url.href] });
  const set = vi.spyOn(Throttle.prototype, "set");
  await middle.api.setLimits({ uploadRate: 50e6, storageBytes: 1.5 * MiB, helpOthers: false });
  const take = vi.spyOn(set.mock.contexts[set.mock.calls.findIndex(([, rate]) => rate === 50e6)], "take");
  set.mockRestore();

  const file = await sampleFile(MiB);
  const { uri } = await publish(publisher, file);
  await fetcher.reaches(await fetcher.api.download(uri), { waitingOn: "replies" });
  expect([middle.snapshot().cover.neighbours, await cachedBytes(middle)]).toEqual([0, 0]);
  await middle.api.setLimits({ helpOthers: true });
  expect((await fetcher.receive(uri)).sha256).toBe(file.sha256);
  expect(take.mock.calls.reduce((sum, [bytes]) => sum + bytes, 0)).toBeGreaterThan(MiB);

  await eventually(async () => expect(await cachedBytes(middle)).toBeGreaterThan(MiB));
  await middle.share(await sampleFile(MiB, { seed: "own" }));
  expect(await cachedBytes(middle)).toBeLessThan(MiB / 2);
});

test("a relay passes on no request for a file that its operator has taken down", async () => {
  const relay = await testRelay();
  const [publisher, fetcher] = [await anonymousPeer(relay), await anonymousPeer(relay)];
  const [barred, other] = [
    await publish(publisher, await sampleFile(1)),
    await publish(publisher, await sampleFile(2)),
  ];
  const home = await temporaryFolder();
  const close = await relay.operator.listen(home);
  await askRelay(home, TAKE_DOWN, { target: barred.uri }, forever).finally(close);
  const id = await fetcher.api.download(barred.uri);
  await fetcher.receive(other.uri);
  await fetcher.reaches(id, { waitingOn: "replies" });
});
