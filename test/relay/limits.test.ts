import { once } from "node:events";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { DAY, SECOND } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { EXCHANGE, encodeOpen } from "../../src/files/exchange/messages.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { Gate } from "../../src/relay/gate.ts";
import { anonymousStack } from "../../src/relay/log.ts";
import { parseSubnet, Proxies } from "../../src/relay/proxies.ts";
import { LeapingClock, ManualClock } from "../support/clock.ts";
import { eventually, KiB, sampleFile } from "../support/files.ts";
import {
  forever,
  platform,
  testClient,
  testNetwork,
  testPeer,
  testRelay,
  UNLIMITED,
} from "../support/network.ts";

const limits = ({ total = {}, client = {} }) => ({
  total: { ...UNLIMITED, ...total },
  client: { ...UNLIMITED, ...client },
});
const trustProxies = [parseSubnet("127.0.0.1")];
const from = (address) => ({ headers: { "x-forwarded-for": address } });

test.for([
  [[], "127.0.0.1", "203.0.113.1", "127.0.0.1"],
  [["127.0.0.1"], "::ffff:127.0.0.1", "203.0.113.1", "203.0.113.1"],
  [["127.0.0.1"], "198.51.100.1", "203.0.113.1", "198.51.100.1"],
  [["127.0.0.1"], "127.0.0.1", "127.0.0.1, 192.0.2.9, 203.0.113.1", "203.0.113.1"],
  [["::1", "10.0.0.0/8"], "::1", "192.0.2.9, [2001:db8::1]:443, 10.1.2.3", "2001:db8::1"],
  [["127.0.0.1"], "127.0.0.1", "192.0.2.9, unknown", "127.0.0.1"],
  [["127.0.0.1"], "127.0.0.1", undefined, "127.0.0.1"],
])("trusting %j, a request from %s for %s is %s's", ([trusted, remoteAddress, header, client]) => {
  expect(new Proxies(trusted.map(parseSubnet)).clientOf({ socket: { remoteAddress }, ...from(header) })).toBe(
    client,
  );
});

test("a client gets only its share of connections, an IPv6 /64 counts as one, and a closed one frees its place", async () => {
  const relay = await testRelay({ options: { trustProxies, gate: limits({ client: { connections: 2 } }) } });
  const dial = async (address) => {
    const socket = new WebSocket(relay.url, from(address));
    onTestFinished(() => socket.terminate());
    return once(socket, "open").then(() => socket);
  };
  const first = await dial("2001:db8::1");
  await dial("2001:db8::2");
  await expect(dial("2001:db8::3")).rejects.toThrow("429");
  await dial("2001:db8:0:1::1");
  first.close();
  await eventually(() => dial("2001:db8::3"));
  expect(relay.log).toContainEqual(
    expect.objectContaining({ msg: "refused a client", limit: "client-connections" }),
  );
  expect(JSON.stringify(relay.log)).not.toContain("2001");
});

test("a full relay lets nobody in by any transport, keeps those it has, and has room again when one leaves", async () => {
  const relay = await testRelay({ options: { gate: limits({ total: { connections: 2 } }) } });
  const single = {
    platform: { ...platform, webSocket: undefined, request: () => Promise.reject(new Error("off")) },
  };
  const inside = [
    await testNetwork(await relay.helloUrl(), single),
    await testNetwork(await relay.helloUrl(), single),
  ];
  await Promise.all(inside.map((network) => network.homeRelay(forever)));

  const late = await testNetwork(relay, { platform: { ...platform, webRtc: true } });
  await eventually(async () =>
    expect((await relay.status()).refusedTotal["max-connections"]).toBeGreaterThanOrEqual(4),
  );
  expect(
    relay.overlay.links
      .all()
      .map(({ peer }) => peer)
      .sort(),
  ).toEqual(inside.map(({ links }) => links.self).sort());
  await inside[0].stop();
  await eventually(() => expect(relay.overlay.links.to(late.links.self)).toBeDefined());
});

test("requests beyond a client's rate are refused for it alone, and those beyond the total for all", async () => {
  const clock = new LeapingClock();
  const gate = limits({ client: { requests: 0.2 }, total: { requests: 0.3 } });
  const relay = await testRelay({ clock, options: { trustProxies, gate } });
  const now = clock.now();
  clock.now = () => now;
  const ask = async (address, path = "hostlist") =>
    (await fetch(new URL(path, relay.url), from(address))).status;
  const [one, other] = ["203.0.113.1", "203.0.113.2"];
  const statuses = [];
  for (const address of [one, one, one, other, other]) statuses.push(await ask(address));
  expect(statuses).toEqual([200, 200, 429, 200, 503]);
  expect(await ask(one, "healthz")).toBe(200);
  clock.now = () => now + 10 * SECOND;
  expect(await ask(one)).toBe(200);
});

test("streams count as requests too", async () => {
  const relay = await testRelay({ options: { gate: limits({ client: { requests: 3 } }) } });
  const [greedy, modest] = [await testClient(relay), await testClient(relay)];
  const ask = async (client) =>
    (await client.open(EXCHANGE)).call(encodeOpen({ topic: toBase32(new Uint8Array(64)) }));
  const outcomes = await Promise.allSettled(Array.from({ length: 100 }, () => ask(greedy)));
  expect(new Set(outcomes.map(({ status }) => status))).toEqual(new Set(["fulfilled", "rejected"]));
  await ask(modest);
});

test("bandwidth is shared by address, counts uploads, and holds all clients to the total", async () => {
  const clock = new ManualClock();
  const options = limits({ client: { bytesPerSecond: 100 * KiB }, total: { bytesPerSecond: 1000 * KiB } });
  const opened = new Emitter();
  new Gate(options, clock, pino({ enabled: false })).guard({
    node: { use() {} },
    links: { opened },
    lifetime: forever,
  });
  const secondsFor = async (hosts, { received = 0, sent = 0 }) => {
    const start = clock.now();
    const times = hosts.map(async (host, peer) => {
      const link = { host, peer, received: { bytes: received } };
      opened.emit(link);
      await link.throttle(sent, forever);
      return clock.now();
    });
    await clock.advance(60 * SECOND);
    return Math.round((Math.max(...(await Promise.all(times))) - start) / SECOND);
  };
  expect(await secondsFor(["203.0.113.1", "203.0.113.1"], { sent: 200 * KiB })).toBe(4);
  expect(await secondsFor(["203.0.113.1", "203.0.113.2"], { sent: 200 * KiB })).toBe(2);
  expect(await secondsFor(["203.0.113.1"], { received: 500 * KiB })).toBe(5);
  const crowd = Array.from({ length: 50 }, (_, index) => `198.51.100.${index}`);
  expect(await secondsFor(crowd, { sent: 100 * KiB })).toBe(6);
});

test("files still go both ways when a client's bandwidth is limited", async () => {
  const relay = await testRelay({ options: { gate: limits({ client: { bytesPerSecond: 1000 * KiB } }) } });
  const [sender, file] = [await testPeer(relay), await sampleFile(400 * KiB)];
  const { link } = await sender.share(file, DAY);
  await sender.stop();
  expect((await (await testPeer(relay)).receive(link)).sha256).toBe(file.sha256);
});

test("a library's error is logged without addresses, peers or queries", () => {
  const error = new Error(
    `/ip4/203.0.113.7/tcp/1 and 2001:db8::7 and 2001:db8:1:2:3:4:5:6 want ${"A".repeat(103)}`,
  );
  expect(anonymousStack(error).split("\n")[0]).toBe("Error: /ip4/…/tcp/1 and … and … want …");
});
