import { expect, onTestFinished, test } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/async/clock.ts";
import { LINK } from "../../src/net/link/messages.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually, MiB, sampleFile } from "../support/files.ts";
import { forever, platform, testNetwork, testPeer, testRelay } from "../support/network.ts";
import { strictProxy } from "../support/proxy.ts";

const SINK = { id: "/test/sink", maxMessageBytes: MiB, maxUnreadBytes: 64 * MiB };
const PLATFORMS = {
  "HTTP/3": platform,
  WebRTC: { ...platform, webTransport: undefined, webSocket: undefined, webRtc: true },
  WebSocket: { ...platform, webTransport: undefined },
  "Long polling": { ...platform, webTransport: undefined, webSocket: undefined },
};
const transportsOf = (network) => network.links.all().map(({ transport }) => transport);

test.for(Object.keys(PLATFORMS))(
  "over %s, a short message passes queued bulk, and all is counted",
  async (name) => {
    const relay = await testRelay();
    const arrivals = [];
    await relay.overlay.links.handle(SINK, async (channel) => {
      for (;;) arrivals.push((await channel.read()).length);
    });
    const network = await testNetwork(relay, { platform: PLATFORMS[name] });
    await eventually(() => expect(transportsOf(network)).toEqual([name]));

    const link = network.links.to(relay.id);
    const [bulk, control] = [await link.open(SINK, forever), await link.open(SINK, forever)];
    const writes = Array.from({ length: 8 }, () => bulk.write(new Uint8Array(MiB)));
    await writes[0];
    await Promise.all([control.write(new Uint8Array(1)), ...writes]);
    await eventually(() => expect(arrivals).toHaveLength(9));
    expect(arrivals.at(-1)).toBe(MiB);
    expect(network.view().connections).toMatchObject([{ role: "relay", roundTrip: expect.any(Number) }]);
    expect(Math.floor(link.sent.bytes / MiB)).toBe(8);
    expect(Math.floor(relay.overlay.links.to(network.links.self).received.bytes / MiB)).toBe(8);
  },
);

test.for(Object.keys(PLATFORMS))("over %s, another relay cannot answer in a relay's name", async (name) => {
  const [relay, impostor] = [await testRelay(), await testRelay()];
  const { addresses } = impostor.overlay.gossip.introductions()[0];
  const network = await testNetwork(await relay.helloUrl(addresses), { platform: PLATFORMS[name] });
  await eventually(() => expect(network.view().relay.phase).toBe("unreachable"));
  expect(network.links.all()).toEqual([]);
});

test("a channel whose writers do not wait is closed before it holds too much", async () => {
  const relay = await testRelay();
  await relay.overlay.links.handle(SINK, (channel) => channel.read());
  const network = await testNetwork(relay);
  const channel = await network.links.open(await network.homeRelay(forever), SINK, forever);
  const message = new Uint8Array(MiB);
  await Promise.allSettled(Array.from({ length: 33 }, () => channel.write(message)));
  expect(channel.closed.reason.message).toContain("does not read");
});

test("long polling loses nothing when a proxy cuts every fifth answer off", async () => {
  const relay = await testRelay();
  let requests = 0;
  const proxy = await strictProxy(relay.url, ({ url }) => url.includes("?at=") && ++requests % 5 === 0);
  onTestFinished(proxy.close);
  const options = { platform: { ...platform, webTransport: undefined } };
  const [sender, file] = [await testPeer(proxy.url, options), await sampleFile(2 * MiB)];
  const { link } = await sender.share(file, DAY);
  await sender.stop();

  const receiver = await testPeer(proxy.url, options);
  expect((await receiver.receive(link)).sha256).toBe(file.sha256);
  expect(receiver.snapshot().network.connections).toMatchObject([{ transport: "Long polling" }]);
  expect(requests).toBeGreaterThan(20);
});

test("the relay refuses polls that are unknown, out of step or too large, and keeps the stream", async () => {
  const relay = await testRelay();
  const ask = (path, body) => fetch(new URL(path, relay.url), { method: body ? "POST" : "GET", body });
  const id = await (await ask("poll", new Uint8Array())).text();
  const statuses = [];
  for (const [path, body] of [
    ["poll"],
    ["poll/0123456789abcdef?at=0"],
    [`poll/${id}?at=99`],
    [`poll/${id}?at=99`, "x"],
    [`poll/${id}?at=0`, new Uint8Array(MiB)],
    [`poll/${id}/end`, "x"],
    [`poll/${id}?at=0`],
  ]) {
    statuses.push((await ask(path, body)).status);
  }
  expect(statuses).toEqual([405, 404, 409, 409, 413, 204, 404]);
});

test("a fallback gives way to HTTP/3 once that works, and the peer can still be called", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  let blocked = true;
  const webTransport = (url, hashes) => platform.webTransport(url, blocked ? [new Uint8Array(32)] : hashes);
  const network = await testNetwork(relay, { clock, platform: { ...platform, webTransport } });
  await eventually(() => expect(transportsOf(network)).toEqual(["WebSocket"]));
  const { connection } = network.links.to(relay.id);

  blocked = false;
  await eventually(() => {
    clock.leap(SECOND);
    expect([transportsOf(network), connection.status === "open"]).toEqual([["HTTP/3"], false]);
  });
  await eventually(() => expect(network.circuits.reachableAt()).toEqual([relay.id]));
});

test("a link whose other end falls silent is closed, and made again", async () => {
  const [relay, clock] = [await testRelay(), new LeapingClock()];
  const network = await testNetwork(relay, { clock });
  const link = network.links.to(await network.homeRelay(forever));
  await eventually(() => expect(link.roundTrip).toBeDefined());
  relay.overlay.links.to(network.links.self).send = () => undefined;
  await eventually(() => {
    clock.leap(2 * SECOND);
    expect(link.closed.reason?.message).toContain("stopped answering");
  });
  await eventually(() => expect(network.relays()).toEqual([relay.id]));
});

test("a link that is not kept is closed when it has gone unused", async () => {
  const first = await testRelay();
  const others = await Promise.all([1, 2, 3].map(() => testRelay({ options: { peers: [first.url.href] } })));
  const clock = new LeapingClock();
  const network = await testNetwork(first, { clock });
  await eventually(() => expect(network.relays()).toHaveLength(3));
  const spare = others.find(({ id }) => !network.relays().includes(id));
  await network.reach(spare.id, forever);
  const [link, since] = [network.links.to(spare.id), clock.now()];
  await eventually(() => {
    if (link.roundTrip !== undefined) clock.leap(SECOND / 4);
    expect(link.closed.reason?.message).toContain("given up");
  });
  expect(clock.now() - since).toBeGreaterThan(MINUTE / 2);
  expect(network.relays()).toHaveLength(3);
});

test("a relay that speaks only a later control protocol is named as the cause, until it speaks this one", async () => {
  const { id } = LINK;
  LINK.id = "/veldt/link/2";
  const relay = await testRelay().finally(() => (LINK.id = id));
  const network = await testNetwork(relay, { platform: PLATFORMS.WebSocket });
  await eventually(() => expect(network.view().relay.problem?.reason).toContain("a version of Veldt"));
  await relay.stop();
  await relay.start();
  await eventually(() => expect(network.view().relay.phase).toBe("connected"));
});
