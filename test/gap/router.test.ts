import { setMaxListeners } from "node:events";
import { expect, test, vi } from "vitest";
import { DAY, MINUTE, SECOND } from "../../src/async/clock.ts";
import { ResultFilter } from "../../src/dht/bloom.ts";
import { Router } from "../../src/files/gap/router.ts";
import { encodeFrame } from "../../src/files/gap/wire.ts";
import { KEYWORD_NAMESPACE, ublockQuery } from "../../src/formats/ublock.ts";
import { GapNetwork, sha512 } from "../sim/gap.ts";
import { codec } from "../support/network.ts";

setMaxListeners(0);

const path = (messages) => messages.map(({ from, to }) => `${from.host.index}>${to.host.index}`);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const query = ({ key }, priority = 1) => ({
  type: "query",
  ask: { kind: "block", key, ttl: 255, priority, filter: new Uint8Array() },
});

function lineOf(length, options = {}) {
  const network = new GapNetwork({ seed: length });
  const peers = network.line(length, options);
  const published = (holder, level = 1) => {
    const block = network.block();
    holder.publish(block, level);
    return block;
  };
  return { network, peers, published, clock: network.clock };
}

async function listing(size) {
  const uri = `gnunet://fs/chk/${"0".repeat(103)}.${"0".repeat(103)}.${size}`;
  const data = await codec.sealUBlock(KEYWORD_NAMESPACE.privateKey, "word", {
    nextId: "",
    uri,
    metadata: [],
  });
  return { kind: "ublock", key: ublockQuery(KEYWORD_NAMESPACE.publicKey, "word"), data };
}

test("a reply goes back along the query's path, and is answered from a cache on it afterwards", async () => {
  const { network, peers, published, clock } = lineOf(5);
  const [block, replies] = [published(peers[4]), network.record("reply")];
  expect(await clock.settle(peers[0].fetch(block))).toEqual(block.data);
  expect(path(replies.splice(0))).toEqual(["4>3", "3>2", "2>1", "1>0"]);
  expect(peers.map(({ router }) => router.pending.size)).toEqual([0, 0, 0, 0, 0]);

  peers[4].host.leave();
  const latecomer = network.addPeer();
  network.link(latecomer, peers[2]);
  expect(await clock.settle(latecomer.fetch(block))).toEqual(block.data);
  expect(path(replies)).toEqual(["2>5"]);
});

test("TTL and priority fall by random steps, and are distributed alike at the first hop and the third", async () => {
  const { network, peers, published, clock } = lineOf(4);
  for (const [index, peer] of peers.slice(1).entries()) peer.neighbour(peers[index]).account.earn(10_000);
  const queries = network.record("query");
  for (let round = 0; round < 10; round++)
    await clock.settle(Promise.all(Array.from({ length: 200 }, () => peers[0].fetch(published(peers[3])))));

  const sentBy = (index) => queries.filter(({ from }) => from === peers[index]).map(({ ask }) => ask);
  const first = new Map(sentBy(0).map((ask) => [ask.key.join(), ask]));
  for (const [field, steps] of [
    ["ttl", [1, 2, 3, 4]],
    ["priority", [1, 2]],
  ]) {
    const falls = sentBy(1).map((ask) => first.get(ask.key.join())[field] - ask[field]);
    for (const step of steps) expect(falls.filter((fall) => fall === step).length).toBeGreaterThan(300);
    const [own, forwarded] = [0, 2].map((index) => sentBy(index).map((ask) => ask[field]));
    // Kolmogorov and Smirnov's distance, which chance takes above this once in a thousand times.
    const below = (values, limit) => mean(values.map((value) => Number(value <= limit)));
    const distance = Math.max(...own.map((limit) => Math.abs(below(own, limit) - below(forwarded, limit))));
    expect(distance).toBeLessThan(1.95 * Math.sqrt(1 / own.length + 1 / forwarded.length));
  }
});

test("each hop holds a query back for a random time", async () => {
  const network = new GapNetwork({ seed: 1, delay: [0, 0] });
  const [asker, , holder] = network.line(3);
  const queries = network.record("query");
  const waits = new Set();
  for (let round = 0; round < 30; round++) {
    const block = network.block();
    holder.publish(block);
    await network.clock.settle(asker.fetch(block));
    waits.add(queries.at(-1).at - queries.at(-2).at);
  }
  expect(waits.size).toBeGreaterThan(15);
});

test("queries for one block are merged, and all who asked are answered", async () => {
  const { network, peers, published, clock } = lineOf(2);
  const askers = [network.addPeer(), network.addPeer(), network.addPeer()];
  for (const asker of askers) network.link(asker, peers[0]);
  const [block, queries, replies] = [published(peers[1]), network.record("query"), network.record("reply")];
  await clock.settle(Promise.all(askers.map((asker) => asker.fetch(block))));
  expect(path(queries).filter((hop) => hop === "0>1")).toHaveLength(1);
  expect(path(replies).sort()).toEqual(["0>2", "0>3", "0>4", "1>0"]);
});

test("a search's later rounds have new mutators, and bring only new results", async () => {
  const { network, peers, clock } = lineOf(3);
  const [first, second] = [await listing(1), await listing(2)];
  const [queries, replies, found] = [network.record("query"), network.record("reply"), new Set()];
  const report = (ublock) => found.add(ublock.join());
  peers[2].publish(first);
  peers[0].requests.ublocks(first.key, 1, report, peers[0].host.lifetime);
  await clock.advance(20 * SECOND);
  peers[2].publish(second);
  await clock.advance(2 * MINUTE);

  expect([...found]).toEqual([first.data.join(), second.data.join()]);
  expect(path(replies)).toEqual(["2>1", "1>0", "2>1", "1>0"]);
  const filters = queries
    .filter(({ from }) => from === peers[0])
    .map(({ ask }) => new ResultFilter(ask.filter));
  expect(filters.length).toBeGreaterThan(5);
  expect(new Set(filters.map(({ mutator }) => mutator.join())).size).toBe(filters.length);
  expect(filters.at(-1).has(filters.at(-1).mutate(sha512(second.data)))).toBe(true);
});

test("next hops are drawn by lot, and more often lead to a relay", async () => {
  const network = new GapNetwork({ seed: 1 });
  const asker = network.addPeer();
  const others = Array.from({ length: 8 }, (_, index) => network.addPeer({ hub: index === 0 }));
  for (const other of others) network.link(asker, other);
  const queries = network.record("query");
  for (let round = 0; round < 200; round++) {
    asker.router.ask(network.block(), new Uint8Array());
    await network.clock.advance(SECOND);
  }
  const [toRelay, ...toTabs] = others.map((other) => queries.filter(({ to }) => to === other).length);
  expect(Math.min(...toTabs)).toBeGreaterThan(50);
  expect(toRelay).toBeGreaterThan(1.4 * Math.max(...toTabs));
});

test.each([
  ["block", async (network) => network.block()],
  ["UBlock", () => listing(1)],
])("a wrong %s goes no further than the next peer, which drops its sender", async (_, make) => {
  const { network, peers, clock } = lineOf(3);
  const block = await make(network);
  peers[2].publish({ ...block, data: block.data.map((byte, index) => byte ^ Number(index === 40)) });
  const replies = network.record("reply");
  peers[0].router.ask(block, block.kind === "ublock" ? ResultFilter.of([], 1).bytes : new Uint8Array());
  await clock.advance(5 * SECOND);
  expect(path(replies)).toEqual(["2>1"]);
  expect(peers[1].accused).toEqual([[peers[2].name, "forged"]]);
  expect(peers[1].cached.size).toBe(0);
});

test("a reply that nobody asked for is neither kept nor rewarded", async () => {
  const { network, peers, clock } = lineOf(2);
  const reply = { ...network.block(), expiresAt: clock.now() + DAY };
  await clock.settle(peers[1].inject(peers[0], encodeFrame([{ type: "reply", reply }])));
  expect([peers[0].cached.size, peers[0].neighbour(peers[1]).account.respect]).toEqual([0, 0]);
});

test("respect is earned by replies, costs nothing when idle, and buys answers under load", async () => {
  const { network, peers, published, clock } = lineOf(3);
  const [helper, middle, stranger] = peers;
  stranger.host.ignores = () => true;
  for (let round = 0; round < 5; round++) await clock.settle(middle.fetch(published(helper)));
  const { account } = middle.neighbour(helper);
  const earned = account.respect;
  expect(earned).toBeGreaterThanOrEqual(10);

  const replies = network.record("reply");
  const askAfter = async (junk) => {
    for (const asker of [helper, stranger]) {
      asker.host.ignores = () => true;
      for (let sent = 0; sent < junk; sent += 600)
        await clock.settle(
          asker.inject(middle, encodeFrame(Array.from({ length: 600 }, () => query(network.block(), 0)))),
        );
      const last = [
        ...Array.from({ length: junk && 20 }, () => query(network.block(), 0)),
        query(published(middle), 4),
      ];
      await clock.settle(asker.inject(middle, encodeFrame(last)));
    }
    await clock.advance(SECOND);
    return path(replies.splice(0)).sort();
  };
  expect([await askAfter(0), account.respect]).toEqual([["1>0", "1>2"], earned]);
  expect([await askAfter(1200), account.respect]).toEqual([["1>0"], earned - 4]);
});

test("level 3 sends nothing until two requests of others have gone by, and uses them up", async () => {
  const { network, peers, published, clock } = lineOf(3);
  const [other, asker, holder] = peers;
  const [wanted, next, queries] = [published(holder), published(holder), network.record("query")];
  const asked = ({ key }) => queries.some(({ ask }) => ask.key.join() === key.join());
  const fetched = asker.fetch(wanted, 3);
  asker.fetch(next, 3);

  await clock.advance(10 * MINUTE);
  await clock.settle(other.fetch(published(holder)));
  expect([asked(wanted), asker.requests.isWaiting(3)]).toEqual([false, true]);
  await clock.settle(other.fetch(published(holder)));
  expect(await clock.settle(fetched)).toEqual(wanted.data);
  await clock.advance(10 * MINUTE);
  expect(asked(next)).toBe(false);
});

test("what is published at level 2 is not given out under cover of its asker's own requests", async () => {
  const { network, peers, published, clock } = lineOf(4);
  const [asker, publisher, bystander, holder] = peers;
  let block;
  asker.fetch(published(publisher, 2)).then((data) => (block = data));
  await clock.advance(5 * MINUTE);
  expect(block).toBeUndefined();

  network.link(publisher, holder);
  bystander.router.ask(network.block(), new Uint8Array());
  await clock.advance(MINUTE);
  expect(block).toBeDefined();
});

test("an annex is asked for what the router lacks, until nobody waits, and its answers are checked", async () => {
  const { network, peers, published, clock } = lineOf(2);
  const [elsewhere, sought] = [network.block(), []];
  peers[1].router.attach({ seek: (asked, answer, signal) => sought.push({ ...asked, answer, signal }) });
  await clock.settle(peers[0].fetch(published(peers[1])));
  const fetched = peers[0].fetch(elsewhere);
  await clock.advance(10 * SECOND);
  expect(sought).toMatchObject([{ kind: "block", key: elsewhere.key }]);

  for (const data of [network.block().data, elsewhere.data])
    sought[0].answer({ data, expiresAt: clock.now() + DAY });
  expect(await clock.settle(fetched)).toEqual(elsewhere.data);
  expect(sought[0].signal.aborted).toBe(true);
});

test("a publication's blocks migrate together, and always reach a relay and the outlet next to that", async () => {
  const keepers = [];
  for (let seed = 0; seed < 20; seed++) {
    const network = new GapNetwork({ seed });
    const [publisher] = network.populate({ relays: 1, tabs: 8 });
    const [outlet, passedOn] = [network.addPeer({ hub: true }), new Set()];
    network.link(network.peers[0], outlet);
    outlet.router.attach({ seek: () => undefined, migrated: ({ key }) => passedOn.add(key.join()) });
    const blocks = Array.from({ length: 40 }, () => network.block());
    const expiresAt = network.clock.now() + DAY;
    const migrants = blocks.map(({ key, data }) => ({
      id: key,
      migrant: { type: "leaf", key, data, expiresAt },
    }));
    await network.clock.advance(SECOND);
    await network.clock.settle(
      publisher.router.migration.send(migrants, async () => undefined, publisher.host.lifetime),
    );
    await network.clock.advance(MINUTE);

    const kept = network.peers.map(({ cached }) => cached.size);
    expect([kept[0], passedOn.size]).toEqual([40, 40]);
    expect(kept.filter((size) => size !== 0 && size !== 40)).toEqual([]);
    keepers.push(kept.filter(Boolean).length);
  }
  expect(mean(keepers)).toBeGreaterThan(3);
});

/** A router whose neighbours read nothing. `connect` returns a function that sends it one's messages. */
function routerAmongDeaf(stock = {}) {
  const network = new GapNetwork({ seed: 1 });
  const { clock } = network;
  const closed = network.addHost().lifetime;
  const parts = {
    stock: { find: async () => [], remember: () => undefined, shelter: async () => undefined, ...stock },
    codec: { hash: async (blocks) => blocks.map(sha512) },
    clock,
    // At this, every migrant is handed on.
    random: () => 0.5,
    hub: true,
  };
  const router = new Router(parts, closed);
  const connect = (peer) => {
    const receive = router.connect({ peer, closed, send: () => new Promise(() => undefined) });
    return (...messages) => receive(encodeFrame(messages));
  };
  return { network, clock, router, connect };
}

test("neighbours that send migrants and grant room, but read nothing, leave a bounded backlog", async () => {
  const { network, clock, router, connect } = routerAmongDeaf();
  const [sender, taker] = [connect("sender"), connect("taker")];
  const migrate = async (count) => {
    for (let left = count; left > 0; left--) {
      const migrant = { ...network.block(), type: "leaf", expiresAt: clock.now() + DAY };
      await taker({ type: "room", count: 1 });
      await sender({ type: "migrant", migrant });
      await clock.advance(SECOND);
    }
    return router.backlog.bytes;
  };
  const full = await migrate(50);
  expect(full).toBeGreaterThan(32 * 1024);
  expect(await migrate(50)).toBe(full);
});

test("a search that one frame repeats is looked up once", async () => {
  const find = vi.fn(async () => []);
  const { network, connect } = routerAmongDeaf({ find });
  const ask = { ...query(network.block()).ask, kind: "ublock", filter: ResultFilter.of([], 1).bytes };
  await connect("asker")(...Array(100).fill({ type: "query", ask }));
  expect(find.mock.calls).toMatchObject([[[{ kind: "ublock", key: ask.key }]]]);
});

test("a block that is barred while it is being sought is not passed on", async () => {
  const barred = new Set();
  const { network, clock, router, connect } = routerAmongDeaf({ bars: (key) => barred.has(key.join()) });
  const [asker, holder] = [connect("asker"), connect("holder")];
  const blocks = [network.block(), network.block()];
  await asker(...blocks.map((block) => query(block)));
  barred.add(blocks[0].key.join());
  const reply = vi.spyOn([...router.neighbours][0].outbox, "reply");
  await holder(...blocks.map((block) => ({ type: "reply", reply: { ...block, expiresAt: clock.now() } })));
  expect(reply.mock.calls.map(([{ key }]) => key)).toEqual([blocks[1].key]);
});
