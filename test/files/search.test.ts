import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { signLocation } from "../../src/formats/location.ts";
import { findText, MetaType, textItem } from "../../src/formats/metadata.ts";
import { fileOf, formatUri, parseUri } from "../../src/formats/uri.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually, sampleFile } from "../support/files.ts";
import { testPeer, testRelay } from "../support/network.ts";

const TERMS = {
  metadata: [],
  keywords: [],
  lifetime: 7 * DAY,
  replication: 5,
  priority: 365,
  keepFor: 0,
  listMembers: true,
};

async function publish(peer, source, options = {}) {
  return peer.reaches(await peer.api.publish(source, { ...TERMS, ...options }), { phase: "published" });
}

const named = (name, size = 1000) => sampleFile(size, { name, seed: name });

/** Resolves with the search's id once its results are `expected`, as names with their availability. */
async function finds(peer, query, expected) {
  const id = await peer.api.search(query);
  await shows(peer, id, expected);
  return id;
}

function shows(peer, id, expected) {
  const listed = () => peer.view(id).results.map(({ file, availability }) => `${file.name} ${availability}`);
  return eventually(() => expect(listed()).toEqual(expected));
}

test("results need every required keyword, and are merged, and ranked by availability and matches", async () => {
  const relay = await testRelay();
  const [stayer, leaver, seeker] = [await testPeer(relay), await testPeer(relay), await testPeer(relay)];
  await publish(leaver, await named("gone"), { keywords: ["café", "jazz", "late night"] });
  await publish(leaver, await named("one"), {
    keywords: ["CAFÉ"],
    metadata: [textItem(MetaType.title, "Another's title")],
  });
  await leaver.stop();
  await publish(stayer, await named("one"), { keywords: ["Cafe\u0301"] });
  await publish(stayer, await named("both", 9_000_000), { keywords: ["Café", "jazz"] });

  const id = await finds(seeker, "café Jazz", ["both available", "one available", "gone unavailable"]);
  await eventually(() =>
    expect(findText(seeker.view(id).results[1].metadata, MetaType.title)).toBe("Another's title"),
  );
  await finds(seeker, "+jazz café", ["both available", "gone unavailable"]);
  await finds(seeker, '+"Late Night" +jazz', ["gone unavailable"]);
  await expect(seeker.api.search('"open')).rejects.toThrow("quotes are not balanced");
});

test("a removed publication is no longer shown, and one that shares its blocks stays whole", async () => {
  const relay = await testRelay();
  const [publisher, seeker] = [await testPeer(relay), await testPeer(relay)];
  const [shared, own] = [await named("shared", 100_000), await named("own")];
  const removed = [
    await publish(publisher, shared, { keepFor: DAY }),
    await publish(publisher, own, { keywords: ["set"], keepFor: DAY }),
  ];
  await publish(publisher, { name: "folder", entries: [shared] }, { keywords: ["set"], keepFor: DAY });
  for (const { id } of removed) await publisher.api.remove(id);
  await eventually(() => expect(publisher.snapshot().publications).toHaveLength(1));
  expect(await publisher.store.usage(removed[0].id)).toEqual({ blocks: 0, bytes: 0 });
  await publisher.stop();

  const id = await finds(
    seeker,
    "set shared",
    expect.arrayContaining(["folder available", "shared available"]),
  );
  await eventually(() => expect(seeker.view(id).results).toHaveLength(2));
  expect((await seeker.receive(removed[0].uri)).sha256).toBe(shared.sha256);
});

test("the relay's copy of a folder also serves the entries that its directory holds inline", async () => {
  const relay = await testRelay();
  const [publisher, seeker] = [await testPeer(relay), await testPeer(relay)];
  const entries = [await named("small"), await named("blank", 0), { name: "inner", entries: [] }];
  await publish(publisher, { name: "folder", entries }, { keepFor: DAY });
  await publisher.stop();
  for (const { name } of entries) await finds(seeker, name, [`${name} available`]);
});

test("publishing a file again adds to its keywords, and leaves one publication", async () => {
  const peer = await testPeer(await testRelay());
  const first = await publish(peer, await named("file"), { keywords: ["one"] });
  await publish(peer, await named("file"), { keywords: ["two"] });
  await eventually(() => expect(peer.snapshot().publications).toMatchObject([{ keywords: ["one", "two"] }]));
  expect((await peer.store.usage(first.id)).blocks).toBe(0);
  await finds(peer, "+one +two", ["file available"]);
});

test("a kept search, and a publication that was on its way, go on after a restart", async () => {
  const relay = await testRelay();
  const [publisher, seeker] = [await testPeer(relay), await testPeer(relay)];
  await publish(publisher, await named("early"), { keywords: ["news"], keepFor: DAY });
  const id = await finds(seeker, "news", ["early available"]);
  await seeker.api.keep(id, true);
  await seeker.api.search("something else");
  await seeker.stop();

  await relay.stop();
  const late = await publisher.api.publish(await named("late"), {
    ...TERMS,
    keywords: ["news"],
    keepFor: DAY,
  });
  await publisher.reaches(late, { phase: "announcing" });
  await publisher.stop();
  await seeker.start();
  expect(seeker.snapshot().searches).toMatchObject([
    { query: "news", results: [{ file: { name: "early" } }] },
  ]);
  await Promise.all([relay.start(), publisher.start()]);
  await publisher.reaches(late, { phase: "published", copy: { phase: "kept" } });
  await shows(seeker, id, ["early available", "late available"]);
});

test("a publication that expires is deleted", async () => {
  const clock = new LeapingClock();
  const peer = await testPeer(await testRelay(), { clock });
  const { id } = await publish(peer, await named("brief"), { keywords: ["brief"], lifetime: HOUR });
  clock.leap(HOUR);
  await peer.reaches(id, { phase: "expired" });
  await eventually(async () => expect((await peer.store.usage(id)).blocks).toBe(0));
  expect(await peer.store.listRecords("notice/")).toEqual([]);
});

test("a channel's one link leads to its newest version, and a follower sees the next arrive, also after a restart", async () => {
  const relay = await testRelay();
  const [owner, follower] = [await testPeer(relay), await testPeer(relay)];
  const release = async (name) => publish(owner, await named(name), { channel: { name: "Weekly" } });
  await release("first");
  await release("second");
  const [{ link }] = await eventually(
    () => (expect(owner.snapshot().channels).toMatchObject([{ versions: 2 }]), owner.snapshot().channels),
  );

  const id = await follower.api.follow(`<${link}>.`);
  const sees = (...names) =>
    eventually(() => expect(follower.view(id).versions.map(({ file }) => file.name)).toEqual(names));
  await sees("second", "first");
  await follower.api.keep(id, true);
  await follower.api.markSeen(id);
  await follower.stop();
  await follower.start();
  expect(follower.view(id)).toMatchObject({ kept: true, unseen: false });
  await release("third");
  await sees("third", "second", "first");
  expect([follower.view(id).unseen, owner.snapshot().channels[0].link]).toEqual([true, link]);
});

test("the peer that signed a LOC URI is asked for the file, though no record names it", async () => {
  const relays = [await testRelay()];
  while (relays.length < 4) relays.push(await testRelay({ options: { peers: [relays[0].url.href] } }));
  const receiver = await testPeer(relays[0]);
  await eventually(() => expect(receiver.network.relays()).toHaveLength(3));
  const holder = relays.find(({ id }) => !receiver.network.relays().includes(id));
  holder.overlay.providers.announce = () => undefined;
  const [publisher, file] = [await testPeer(holder), await named("file")];
  publisher.network.providers.announce = () => undefined;
  const { uri } = await publish(publisher, file, { keepFor: DAY });
  await publisher.stop();

  const location = signLocation(fileOf(parseUri(uri)), holder.seed, Math.floor(Date.now() / 1000) + 3600);
  const forged = formatUri({ kind: "loc", ...location, expiresSeconds: location.expiresSeconds + 1 });
  await expect(receiver.api.download(forged)).rejects.toThrow("its signature is wrong");
  expect((await receiver.receive(formatUri({ kind: "loc", ...location }))).sha256).toBe(file.sha256);
});

test("a fifth download waits for a slot, and one with no source takes none", async () => {
  const relay = await testRelay({ bytesPerSecond: 1000 });
  const [publisher, receiver] = [await testPeer(relay), await testPeer(relay)];
  const [absent, ...uris] = await Promise.all(
    [..."abcdef"].map(async (name) => publish(publisher, await named(name, 500_000))),
  );
  await publisher.api.remove(absent.id);
  const ids = [await receiver.api.download(absent.uri)];
  for (const { uri } of uris) ids.push(await receiver.api.download(uri));
  const queued = () => ids.filter((id) => receiver.view(id)?.state.waitingOn === "queue");
  await eventually(() => expect(queued()).toHaveLength(1));
  await receiver.api.remove(ids.slice(1).find((id) => !queued().includes(id)));
  await eventually(() => expect(queued()).toEqual([]));
});
