import { bytesToHex } from "@noble/hashes/utils.js";
import { expect, test, vi } from "vitest";
import { DAY, MINUTE, systemClock } from "../../src/async/clock.ts";
import { fromBase32 } from "../../src/bytes/base32.ts";
import { channelTable } from "../../src/files/publish/channels.ts";
import { DEFAULT_TERMS } from "../../src/files/publish/views.ts";
import { entryOf } from "../../src/trust/revocation/ledger.ts";
import { ask, REVOCATION } from "../../src/trust/revocation/messages.ts";
import { Revocations } from "../../src/trust/revocation/revocations.ts";
import { eventually, sampleFile } from "../support/files.ts";
import { forever, testNetwork, testPeer, testRelay } from "../support/network.ts";
import { certificateFor, newChannel } from "../support/revocation.ts";
import { workshop } from "../support/workshop.ts";

async function relayWith({ difficulty = 1, peers = [] } = {}) {
  let revocations;
  const service = async ({ overlay, store }) => {
    revocations = await Revocations.start({ overlay, store, workshop, difficulty, clock: systemClock });
    return {};
  };
  const options = { services: [service], peers: peers.map(({ url }) => url.href) };
  return Object.assign(await testRelay({ options }), {
    held: () => revocations.ledger.trie.items.length,
    add: (entry) => revocations.ledger.add(entry),
  });
}

async function release(peer, name) {
  const terms = { ...DEFAULT_TERMS, lifetime: DAY, keepFor: DAY, keywords: [], metadata: [] };
  const id = await peer.api.publish(await sampleFile(10, { name, seed: name }), {
    ...terms,
    channel: { name: "News" },
  });
  await peer.reaches(id, { phase: "published" });
  return peer.snapshot().channels[0].link;
}

const revokedAt = (peer) => peer.snapshot().trust.revocation?.revoked;
const namesIn = (follow) => follow.versions.map(({ file }) => file.name);

test("a follower at another relay sees the revocation, and takes nothing that the thief publishes", async () => {
  const first = await relayWith();
  const second = await relayWith({ peers: [first] });
  const [thief, follower, stranger] = await Promise.all(
    [first, second, first].map((relay) => testPeer(relay)),
  );
  const link = await release(thief, "one");
  const id = await follower.api.follow(link);
  await follower.api.keep(id, true);
  await eventually(() => expect(namesIn(follower.view(id))).toEqual(["one"]));

  const [channel] = await channelTable(thief).list();
  await follower.stop();
  await release(thief, "two");
  await stranger.api.trust("revoke", await certificateFor(channel));
  await eventually(() => expect(second.held()).toBe(1));

  // Both the entry and the revocation are waiting for it.
  await follower.start();
  await eventually(() => expect(revokedAt(follower)).toEqual([channel.publicKey]));
  expect(namesIn(follower.view(id))).toEqual(["one"]);

  await Promise.all([follower.stop(), first.stop(), second.stop()]);
  await follower.start();
  await eventually(() => expect(revokedAt(follower)).toEqual([channel.publicKey]));

  const restored = await testPeer(first);
  await restored.api.restore(await follower.api.backUp("four unrelated words"), "four unrelated words");
  await eventually(() => expect(revokedAt(restored)).toEqual([channel.publicKey]));
});

test("an anonymous follower takes nothing from a thief, however far down the queue the revocation is", async () => {
  const relay = await relayWith();
  const thief = await testPeer(relay);
  const link = await release(thief, "stolen");
  const [channel] = await channelTable(thief).list();
  // Keys are fetched from the highest down, and at two a second these outlast the patience for a slow relay.
  const keyOf = ({ publicKey }) => bytesToHex(fromBase32(publicKey));
  const others = [];
  while (others.length < 50)
    others.push(...[newChannel()].filter((each) => keyOf(each)[0] >= keyOf(channel)[0]));
  for (const each of [...others, channel]) {
    const bytes = await certificateFor(each);
    await relay.add(entryOf(bytes, await workshop.examineCertificate(bytes), 1));
  }

  const follower = await testPeer(relay);
  await follower.api.setLimits({ anonymity: 1 });
  const id = await follower.api.follow(link);
  await vi.waitFor(() => expect(revokedAt(follower)).toEqual([channel.publicKey]), 2 * MINUTE);
  expect(namesIn(follower.view(id))).toEqual([]);
});

test("an owner prepares, pauses across a restart, revokes, and can publish no more", async () => {
  const relay = await relayWith({ difficulty: 2 });
  const [owner, follower] = [await testPeer(relay), await testPeer(relay)];
  const id = await follower.api.follow(await release(owner, "one"));
  await eventually(() => expect(namesIn(follower.view(id))).toEqual(["one"]));
  const [{ publicKey: key }] = await channelTable(owner).list();
  const state = () => owner.snapshot().trust.revocation?.certificates[0]?.state;

  await owner.api.trust("prepareCertificate", key);
  await owner.api.trust("pauseCertificate", key);
  await owner.stop();
  await owner.start();
  await eventually(() => expect(state()).toMatchObject({ phase: "paused" }));
  await owner.api.trust("prepareCertificate", key);
  await eventually(() => expect(state()).toMatchObject({ phase: "ready" }));
  expect(state().expiresAt).toBeGreaterThan(Date.now() + 2 * 365 * DAY);

  await owner.api.trust("revoke", await owner.api.trust("certificate", key));
  await eventually(() => expect(revokedAt(follower)).toEqual([key]));
  await expect(release(owner, "two")).rejects.toThrow("has been revoked");
});

test("two halves of a network unite their revocations when they meet, and keep them over a restart", async () => {
  const west = await relayWith();
  const east = await relayWith({ peers: [west] });
  const publishAt = async (relay) => {
    const peer = await testPeer(relay);
    await peer.api.trust("revoke", await certificateFor(newChannel()));
    await peer.stop();
  };
  await west.stop();
  await publishAt(east);
  await east.stop();
  await west.start();
  await publishAt(west);
  expect([west.held(), east.held()]).toEqual([1, 1]);

  await east.start();
  await eventually(() => expect([west.held(), east.held()]).toEqual([2, 2]));
  await Promise.all([west.stop(), east.stop()]);
  await east.start();
  expect(east.held()).toBe(2);
});

test("a certificate that is too weak is refused with the figures, and a forger loses the relay's trust", async () => {
  const relay = await relayWith({ difficulty: 9 });
  const bytes = await certificateFor(newChannel());
  await expect((await testPeer(relay)).api.trust("revoke", bytes)).rejects.toThrow(/less work.*bits, not 9/);

  const network = await testNetwork(relay);
  const channel = await network.links.open(await network.homeRelay(forever), REVOCATION, forever);
  await ask(channel, undefined, "greeting");
  await expect(ask(channel, { type: "offer", score: 12, bytes }, "verdict")).rejects.toThrow();
  expect(relay.overlay.reputation.score(network.links.self)).toBeLessThan(100);
  expect(relay.held()).toBe(0);
});
