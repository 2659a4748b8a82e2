import { peerIdFromString } from "@libp2p/peer-id";
import { Key } from "interface-datastore";
import { expect, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { RoutingRecords } from "../../src/relay/routing-records.ts";
import { LeapingClock } from "../support/clock.ts";
import { eventually } from "../support/files.ts";
import { forever, testNetwork, testRelay } from "../support/network.ts";

function store(limits) {
  const parts = { self: "self", addressOf: (peer) => peer.split("-")[0] };
  const records = new RoutingRecords(parts, { records: 100, perFile: 100, providers: 100, ...limits });
  const prefix = (file) => `/dht/provider/${String(file).padStart(55, "a")}`;
  return {
    records,
    provide: (file, peer) => records.put(new Key(`${prefix(file)}/${peer}`), Uint8Array.of(1)),
    providersOf: (file) => [...records.query({ prefix: prefix(file) })].map(({ key }) => key.baseNamespace()),
  };
}

test.for([
  ["in all", { records: 10 }, (index) => [index + 1, "flood"]],
  ["for one file", { perFile: 11 }, (index) => [0, `flood-${index}`]],
  ["by its providers", { providers: 10 }, (index) => [index + 1, `flood-${index}`]],
])("a flood of provider records is bounded %s, and washes out only itself", ([, limits, claim]) => {
  const { records, provide, providersOf } = store(limits);
  provide(0, "self");
  provide(0, "honest");
  for (let index = 0; index < 500; index++) provide(...claim(index));
  expect(records.count).toBe(10);
  expect(providersOf(0).slice(0, 2)).toEqual(["self", "honest"]);
});

test("a relay stores no values, long keys or large peer records", () => {
  const { records, provide } = store({});
  expect(() => records.put(new Key("/dht/record/a"), new Uint8Array(1))).toThrow("keeps no values");
  expect(() => provide("a".repeat(56), "peer")).toThrow("not a SHA-256");
  expect(() => records.put(new Key("/peers/a"), new Uint8Array(10_000))).toThrow("too large");
});

test("a visitor is forgotten soon after it leaves, unless it is still named as a provider", async () => {
  const clock = new LeapingClock();
  const relay = await testRelay({ clock });
  const [visitor, provider] = [await testNetwork(relay), await testNetwork(relay)];
  await visitor.homeRelay(forever);
  provider.providers.announce("topic");
  await eventually(async () => expect((await relay.status()).providerRecords).toBe(1));
  const known = ({ links }) => relay.overlay.node.peerStore.has(peerIdFromString(links.self));
  expect(await known(visitor)).toBe(true);

  await Promise.all([visitor.stop(), provider.stop()]);
  await eventually(async () => {
    clock.leap(10 * SECOND);
    expect(await known(visitor)).toBe(false);
  });
  expect(await known(provider)).toBe(true);
});
