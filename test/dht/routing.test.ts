import { sha512 } from "@noble/hashes/sha2.js";
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { utf8 } from "../../src/bytes/bytes.ts";
import { compareDistance } from "../../src/dht/distance.ts";
import { outDegree } from "../../src/dht/neighbourhood.ts";
import { decodeMessage } from "../../src/dht/wire.ts";
import { SimNetwork } from "../sim/network.ts";
import { addPeer, collect, keyOf, populate, valueOf } from "../sim/r5n.ts";

/** Peers in a row that know only their neighbours. `g` is a guest and `r` a router. */
async function line(kinds, options = {}) {
  const network = new SimNetwork({ seed: kinds });
  const hosts = [];
  for (const kind of kinds)
    hosts.push(await addPeer(network, { ...options, reachable: kind === "r", discover: false }));
  for (const [index, host] of hosts.slice(1).entries()) network.join(hosts[index], host);
  await network.clock.advance(SECOND);
  return { network, clock: network.clock, hosts };
}

async function put(host, value) {
  await host.network.clock.settle(host.dht.put(value, host.lifetime));
  await host.network.clock.advance(3 * SECOND);
}

async function lookUp(host, question, time = 5 * SECOND) {
  const found = collect(host, question);
  await host.network.clock.advance(time);
  found.stop();
  return found;
}

/** The test-block messages that are sent from now on. */
function record(network) {
  const log = [];
  network.sent.on(({ from, to, bytes }) => {
    const message = decodeMessage(bytes, from.signer.publicKey);
    if ((message.parcel ?? message.query)?.type === 8)
      log.push({ ...message, from, to, at: network.clock.now() });
  });
  return log;
}

const holds = (host, { key }) => host.dht.stored.under(8, key).length > 0;
const nearestTo = (key, hosts) =>
  hosts.toSorted((a, b) => compareDistance(key, sha512(a.signer.publicKey), sha512(b.signer.publicKey)));

test.each([
  // 1 + 4 / 8, and 1 + 4 / (8 + 4 × 2).
  [0, 5, 0.49, 2],
  [0, 5, 0.51, 1],
  [2, 5, 0.24, 2],
  [2, 5, 0.26, 1],
  [0, 1, 0, 1],
  [0, 0, 0, 1],
  [0, 9999, 0.8, 3],
  [17, 16, 0, 1],
  [32, 16, 0, 1],
  [33, 16, 0, 0],
])(
  "among 256 routers, hop %i at replication %i and lot %f has out-degree %i",
  (hops, replication, lot, degree) => {
    expect(outDegree(hops, replication, 8, lot)).toBe(degree);
  },
);

describe("in a network of 60 routers", async () => {
  const network = new SimNetwork({ seed: "routing" });
  const { routers, guests } = await populate(network, { peers: 80, unreachable: 0.25 });
  const log = record(network);

  test("every peer's estimate of its size is within a factor of two", () => {
    for (const { dht } of routers) expect(Math.abs(dht.size.log2 - Math.log2(60))).toBeLessThan(1);
    for (const { dht } of guests) expect(Math.abs(dht.size.log2 - Math.log2(60))).toBeLessThan(2);
  });

  test("a put walks at random, then ends at the routers nearest to its key", async () => {
    const value = valueOf("walk", "value", { replication: 1 });
    const routes = new Set();
    for (let round = 0; round < 10; round++) {
      log.length = 0;
      await put(guests[0], value);
      const own = log.filter(({ parcel }) => parcel.key.join() === value.key.join());
      const start = own.slice(0, own.findLastIndex(({ course }) => course.hops === 4) + 1);
      routes.add(start.map(({ to }) => to.index).join());
    }
    expect(routes.size).toBe(10);
    expect(holds(nearestTo(value.key, routers)[0], value)).toBe(true);
  });

  test("a higher replication level makes more copies, and none on guests", async () => {
    const copies = { 1: 0, 8: 0 };
    for (const replication of [1, 8, 1, 8, 1, 8]) {
      const value = valueOf(`copies ${copies[1]} ${copies[8]}`, "value", { replication });
      await put(guests[1], value);
      copies[replication] += routers.filter((host) => holds(host, value)).length;
      expect(guests.filter((host) => holds(host, value))).toEqual([guests[1]]);
    }
    expect(copies[8]).toBeGreaterThan(2 * copies[1]);
  });

  test("a get yields every value under its key once, and one that is put later without asking again", async () => {
    for (const [index, text] of ["a", "b", "c"].entries()) await put(guests[index], valueOf("many", text));
    const found = collect(guests[5], valueOf("many"));
    await network.clock.advance(5 * MINUTE);
    expect(found.texts).toEqual(["a", "b", "c"]);
    log.length = 0;
    await put(guests[6], valueOf("many", "d"));
    expect(found.texts).toEqual(["a", "b", "c", "d"]);
    expect(log.filter(({ kind }) => kind === "get")).toEqual([]);
    found.stop();
  });

  test("a block follows its key when all who held it but the first router have gone", async () => {
    const value = valueOf("churn", "value", { lifetime: DAY });
    const entry = [...guests[7].ends.keys()];
    await put(guests[7], value);
    guests[7].leave();
    for (const host of routers) if (holds(host, value) && !entry.includes(host)) host.leave();
    await network.clock.advance(2 * MINUTE);
    const [nearest] = nearestTo(value.key, routers).filter(({ online }) => online);
    expect(holds(nearest, value)).toBe(true);
  });
});

describe("a get", () => {
  test("is not sent what it knows, whether told at the start or later", async () => {
    const { network, hosts } = await line("grrg");
    await put(hosts[0], valueOf("key", "known"));
    const log = record(network);
    const found = collect(hosts[3], { ...valueOf("key"), known: [keyOf("known")] });
    await network.clock.advance(10 * SECOND);
    expect(log.filter(({ kind }) => kind === "result")).toEqual([]);
    found.exclude([keyOf("learned elsewhere")]);
    for (const text of ["learned elsewhere", "new"]) await put(hosts[0], valueOf("key", text));
    expect(found.texts).toEqual(["new"]);
  });

  test("asks with a new mutator at growing intervals, up to 15 minutes, until it is cancelled", async () => {
    const { network, clock, hosts } = await line("gr");
    const log = record(network);
    await lookUp(hosts[0], valueOf("key"), 2 * HOUR);
    const pauses = log.slice(1).map(({ at }, index) => at - log[index].at);
    expect(pauses[0]).toBeLessThanOrEqual(SECOND);
    expect(pauses.at(-1)).toBeGreaterThan(11 * MINUTE);
    expect(Math.max(...pauses)).toBeLessThanOrEqual(15 * MINUTE);
    expect(new Set(log.map(({ resultFilter }) => resultFilter.join())).size).toBe(log.length);
    log.length = 0;
    await clock.advance(HOUR);
    expect([log, hosts[1].dht.requests.bytes]).toEqual([[], 0]);
  });

  test("that began with no neighbour asks as soon as there is one", async () => {
    const { network, clock, hosts } = await line("r");
    await put(hosts[0], valueOf("key", "value"));
    const late = await addPeer(network, { reachable: false });
    const found = collect(late, valueOf("key"));
    await clock.advance(20 * MINUTE);
    network.join(late, hosts[0]);
    await clock.advance(SECOND / 2);
    expect(found.texts).toEqual(["value"]);
  });

  test("collects more values than one answer holds, for a reader that is slower than they come", async () => {
    const { clock, hosts } = await line("rrg");
    for (let index = 0; index < 700; index++)
      await hosts[0].dht.put(valueOf("key", `${index}`), hosts[0].lifetime);
    const results = hosts[2].dht.get(valueOf("key"), hosts[2].lifetime);
    await clock.advance(20 * SECOND);
    const texts = [];
    const read = async () => {
      for await (const { data } of results) if (texts.push(data.join()) === 700) break;
    };
    await clock.settle(read(), MINUTE);
    expect(new Set(texts).size).toBe(700);
  });

  test("leaves its result in the caches on the way, which answer when the holder has gone", async () => {
    const { network, hosts } = await line("r");
    await put(hosts[0], valueOf("key", "value"));
    const middle = await addPeer(network);
    const first = await addPeer(network, { reachable: false });
    const second = await addPeer(network, { reachable: false });
    for (const other of [hosts[0], first, second]) network.join(middle, other);
    expect((await lookUp(first, valueOf("key"), 0.7 * SECOND)).texts).toEqual(["value"]);
    for (const host of [hosts[0], first]) host.leave();
    expect(holds(middle, valueOf("key"))).toBe(false);
    expect((await lookUp(second, valueOf("key"))).texts).toEqual(["value"]);
  });

  test("that is approximate finds what is under nearby keys, and an exact one does not", async () => {
    const { hosts } = await line("grrg");
    const value = valueOf("key", "value");
    await put(hosts[0], value);
    const nearby = { type: 8, key: value.key.with(63, value.key[63] ^ 1) };
    expect((await lookUp(hosts[3], { ...nearby, approximate: true })).texts).toEqual(["value"]);
    expect((await lookUp(hosts[3], nearby)).texts).toEqual([]);
    expect((await lookUp(hosts[3], { type: 0, key: value.key })).texts).toEqual(["value"]);
  });

  test("has its extended query checked and applied by the block type", async () => {
    const plugin = {
      type: 4000,
      check: async () => ({}),
      queries: { isValid: (query) => query.length === 1, matches: (query, data) => data[0] === query[0] },
    };
    const { hosts } = await line("grrg", { plugins: [plugin] });
    for (const text of ["apple", "avocado", "berry"])
      await put(hosts[0], valueOf("key", text, { type: 4000 }));
    const question = { type: 4000, key: keyOf("key"), extendedQuery: utf8("a") };
    expect((await lookUp(hosts[3], question)).texts).toEqual(["apple", "avocado"]);
    for (const wrong of [{ extendedQuery: utf8("ab") }, { type: 8 }])
      expect(() => collect(hosts[3], { ...question, ...wrong })).toThrow("extended query");
  });
});

describe("a put", () => {
  test("is stored at every hop only if it asks for that", async () => {
    const { hosts } = await line("rrrrrrr");
    const [plain, everywhere] = [
      valueOf("plain", "value", { replication: 1 }),
      valueOf("all", "value", { everywhere: true }),
    ];
    for (const value of [plain, everywhere]) await put(hosts[0], value);
    expect(hosts.every((host) => holds(host, everywhere))).toBe(true);
    // On the way, each stores it unless the next is nearer.
    const expected = hosts.map(
      (host, at) => at === 0 || nearestTo(plain.key, hosts.slice(at, at + 2))[0] === host,
    );
    expect(hosts.map((host) => holds(host, plain))).toEqual(expected);
    expect(expected).toContain(false);
  });

  test("crosses a guest that is the only way between two routers, and records who passed it on", async () => {
    const { hosts } = await line("grgrg");
    await put(hosts[0], valueOf("key", "value", { recordRoute: true, everywhere: true }));
    const [{ route }] = await lookUp(hosts[4], valueOf("key"));
    expect(route.truncatedAt).toBeUndefined();
    expect([...route.put, ...route.get]).toEqual(hosts.slice(0, 4).map(({ signer }) => signer.publicKey));
  });

  test("waits for a router, and is sent again if it is lost", async () => {
    const { network, clock, hosts } = await line("r");
    const author = await addPeer(network, { reachable: false });
    const value = valueOf("key", "value");
    let done = false;
    const putting = author.dht.put(value, author.lifetime).then(() => (done = true));
    await clock.advance(MINUTE);
    network.join(author, hosts[0]);
    network.loss = 1;
    await clock.advance(5 * SECOND);
    expect(done).toBe(false);
    network.loss = 0;
    await clock.settle(putting);
    expect(holds(hosts[0], value)).toBe(true);
  });

  test("expires, unless it is published, and then it does once publishing stops", async () => {
    const { clock, hosts } = await line("grg");
    const publishing = new AbortController();
    await put(hosts[0], valueOf("key", "once"));
    const ended = hosts[0].dht
      .publish(valueOf("key", "published"), publishing.signal)
      .catch((error) => error);
    await clock.advance(5 * HOUR);
    expect((await lookUp(hosts[2], valueOf("key"))).texts).toEqual(["published"]);
    publishing.abort();
    expect(await ended).toBe(publishing.signal.reason);
    await clock.advance(HOUR + MINUTE);
    expect(hosts.map(({ dht }) => dht.stored.bytes + dht.cached.bytes)).toEqual([0, 0, 0]);
  });
});

test("a monitor sees the messages that match its filter, until it is stopped", async () => {
  const { hosts } = await line("grr");
  const seen = [];
  const stop = hosts[1].dht.monitor({ type: 8, key: keyOf("key") }, ({ kind, hops }) =>
    seen.push([kind, hops]),
  );
  await put(hosts[0], valueOf("other", "value"));
  await put(hosts[0], valueOf("key", "value"));
  await lookUp(hosts[2], valueOf("key"), SECOND / 2);
  stop();
  await put(hosts[0], valueOf("key", "later"));
  expect(seen).toEqual([
    ["put", 1],
    ["get", 1],
  ]);
});

test("a HELLO URL that is offered to a guest makes its router connect", async () => {
  const { network, clock } = await line("");
  const [router, stranger] = [await addPeer(network), await addPeer(network)];
  const guest = await addPeer(network, { reachable: false });
  network.join(guest, router);
  expect(guest.dht.helloUrl()).toBeUndefined();
  await clock.settle(guest.dht.offerHello(stranger.dht.helloUrl(), guest.lifetime));
  await clock.advance(SECOND);
  expect(router.ends.has(stranger)).toBe(true);
  const forged = stranger.dht.helloUrl().replace("sim=1", "sim=2");
  await expect(guest.dht.offerHello(forged, guest.lifetime)).rejects.toThrow("signature is wrong");
});

test("peers that have left leave no timer behind", async () => {
  const { clock, hosts } = await line("grrg");
  await put(hosts[0], valueOf("key", "value"));
  collect(hosts[3], valueOf("key"));
  hosts[0].dht.publish(valueOf("key", "other"), new AbortController().signal).catch(() => undefined);
  await clock.advance(MINUTE);
  for (const host of hosts) host.leave();
  await clock.advance(SECOND);
  expect(clock.pendingTimers).toBe(0);
});
