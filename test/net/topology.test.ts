import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually, sampleFile } from "../support/files.ts";
import { forever, testNetwork, testPeer, testRelay } from "../support/network.ts";

const neighboursOf = (relay) => relay.overlay.links.relays().map(({ peer }) => peer);

/** Each relay names the one before it. With `strict`, it blocks all the earlier ones besides. */
async function chain(length, strict = false) {
  const relays = [];
  while (relays.length < length) {
    const peers = relays.slice(-1).map(({ url }) => url.href);
    const blocked = strict ? relays.slice(0, -1).map(({ id }) => id) : [];
    relays.push(await testRelay({ options: { peers, blocked } }));
  }
  return relays;
}

test("relays in a chain all meet, and a peer keeps three of them, replacing one that goes", async () => {
  const relays = await chain(4);
  await eventually(() => expect(relays.map((relay) => neighboursOf(relay).length)).toEqual([3, 3, 3, 3]));
  const network = await testNetwork(relays[0]);
  await eventually(() => expect(network.relays()).toHaveLength(3));

  const gone = relays.find(({ id }) => id === network.relays()[2]);
  const rest = relays.filter((relay) => relay !== gone).map(({ id }) => id);
  await gone.stop();
  await eventually(() => expect(network.relays().sort()).toEqual(rest.sort()));
  await gone.start();
  await eventually(() => expect(neighboursOf(gone).sort()).toEqual(rest));
});

test("a file is found at a relay that the receiver had never heard of", async () => {
  const relays = await chain(4, true);
  const [sender, file] = [await testPeer(relays[0]), await sampleFile(100_000)];
  const { link } = await sender.share(file, DAY);
  await sender.stop();
  expect((await (await testPeer(relays[3])).receive(link)).sha256).toBe(file.sha256);
});

test("relays that name each other and themselves end up with one link", async () => {
  const relays = [await testRelay(), await testRelay()];
  for (const relay of relays) relay.overlay.topology.name(relays.map(({ url }) => url.href));
  await eventually(() => {
    const [a, b] = relays.map(({ overlay }) => overlay.links.all());
    expect([a.length, b.length, a[0].dialled !== b[0].dialled, a[0].transport]).toEqual([
      1,
      1,
      true,
      "HTTP/3",
    ]);
    expect(relays.map(({ overlay }) => overlay.node.getConnections().length)).toEqual([1, 1]);
  });
});

test("a blocked peer loses its link and gets no other, also after a reload, until it is unblocked", async () => {
  const [first, second] = await chain(2);
  const peer = await testPeer(first);
  const linked = () => peer.snapshot().network.connections.map(({ peer }) => peer);
  await eventually(() => expect(linked()).toHaveLength(2));
  await peer.api.configure({ blocked: [second.id] });
  expect(linked()).toEqual([first.id]);

  await peer.stop();
  await peer.start();
  await peer.api.configure({ relays: [second.url.href] });
  await eventually(() => expect(peer.snapshot().network.named[1].state.problem.reason).toBe("it is blocked"));
  await expect(peer.api.configure({ blocked: ["nobody"] })).rejects.toThrow("peer id is not valid");
  await peer.api.configure({ blocked: [] });
  await eventually(() => expect(linked()).toHaveLength(2));
});

test("a probe goes as far as it is told, and maps only those who agreed", async () => {
  const relays = await chain(3, true);
  const [asker, willing, shy] = [
    await testNetwork(relays[0]),
    await testNetwork(relays[0]),
    await testNetwork(relays[0]),
  ];
  for (const network of [asker, willing, shy]) network.configure({ blocked: [relays[1].id, relays[2].id] });
  willing.configure({ mappable: true });
  await eventually(() => expect(relays[0].overlay.links.all()).toHaveLength(4));
  await eventually(() => expect(neighboursOf(relays[1])).toHaveLength(2));
  const hopsIn = ({ peers }) => Object.fromEntries(peers.map(({ peer, hops }) => [peer, hops]));

  const near = { [asker.links.self]: 0, [relays[0].id]: 1, [relays[1].id]: 2, [willing.links.self]: 2 };
  await eventually(async () => expect(hopsIn(await asker.trace(2, forever))).toEqual(near));
  const map = await asker.trace(6, forever);
  expect([hopsIn(map), map.links.length]).toEqual([{ ...near, [relays[2].id]: 3 }, 4]);

  const answers = [];
  const link = relays[0].overlay.links.to(shy.links.self);
  link.message.on(({ type }) => answers.push(type));
  link.send({ type: "probe", id: 1, hops: 1 });
  // Whatever it answered would arrive before its own probe.
  await shy.trace(1, forever);
  await shy.trace(1, forever);
  expect(answers).toEqual(["probe", "probe"]);
});

test("certificates rotate on schedule, and a HELLO from before a rotation still opens HTTP/3", async () => {
  const clock = new LeapingClock();
  const relay = await testRelay({ clock });
  const hashes = () => relay.overlay.gossip.introductions()[0].addresses[1].split("/").slice(3);
  const [before, helloUrl] = [hashes(), await relay.helloUrl()];

  clock.leap(4 * DAY);
  await eventually(() => expect(hashes()[0]).toBe(before[1]));
  expect(before).not.toContain(hashes()[1]);
  const network = await testNetwork(helloUrl);
  await eventually(() => expect(network.view().connections).toMatchObject([{ transport: "HTTP/3" }]));
});
