import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { mapKey, utf8 } from "../../src/bytes/bytes.ts";
import { blockOf } from "../../src/dht/blocks.ts";
import { compareDistance, KeyIndex } from "../../src/dht/distance.ts";
import { Shelf } from "../../src/dht/shelf.ts";
import { VirtualClock } from "../sim/clock.ts";
import { keyOf } from "../sim/r5n.ts";

const CAPACITY = 4_000_000;

function setUp() {
  const clock = new VirtualClock();
  const shelf = new Shelf(clock, CAPACITY, "newest");
  const add = (peer, key, text, { lifetime = HOUR, address = peer, hops = 0 } = {}) => {
    const expiry = BigInt(clock.now() + lifetime) * 1000n;
    const hop = { signature: new Uint8Array(64), publicKey: new Uint8Array(32) };
    const path = hops > 0 ? { put: Array(hops).fill(hop), get: [] } : undefined;
    const block = blockOf({ type: 8, key: keyOf(key), data: utf8(text), expiry, flags: 0, path });
    return shelf.add({ block, owner: { address, peer } });
  };
  const under = (key) => shelf.under(8, keyOf(key)).map(({ data }) => new TextDecoder().decode(data));
  return { clock, shelf, add, under };
}

test("a block is held once, until its latest expiry, and for a week at most", async () => {
  const { clock, shelf, add, under } = setUp();
  for (const lifetime of [HOUR, 3 * HOUR, 2 * HOUR]) add("a", "key", "renewed", { lifetime });
  add("a", "key", "brief");
  add("a", "key", "for ever", { lifetime: 1000 * DAY });
  await clock.advance(2.5 * HOUR);
  expect(under("key")).toEqual(["renewed", "for ever"]);
  await clock.advance(7 * DAY);
  expect(under("key")).toEqual([]);
  shelf.sweep();
  expect(shelf.bytes).toBe(0);
});

test("a flood that fills the shelf displaces nothing of others, and leaves them room", () => {
  const { shelf, add, under } = setUp();
  add("early", "early", "kept");
  for (let index = 0; index < 500; index++) add("flooder", `flood ${index}`, "x".repeat(20_000));
  expect(shelf.bytes).toBeGreaterThan(0.99 * CAPACITY);
  for (let index = 0; index < 50; index++)
    expect(add("late", `late ${index}`, "y".repeat(20_000))).toBeDefined();
  expect(under("early")).toEqual(["kept"]);
  expect(shelf.bytes).toBeLessThanOrEqual(CAPACITY);
});

test("a flood under one key displaces nothing of others, even with a new identity for each block", () => {
  const { add, under } = setUp();
  add("early", "key", "early");
  for (let index = 0; index < 1200; index++)
    add(`sybil ${index}`, "key", `spam ${index}`, { address: "flooder" });
  add("late", "key", "late");
  expect(under("key")).toHaveLength(1024);
  expect(under("key")).toEqual(expect.arrayContaining(["early", "late"]));
});

test("peers behind one address share fairly among themselves", () => {
  const { add, under } = setUp();
  for (let index = 0; index < 100; index++)
    add("flooder", "key", String(index).padEnd(60_000), { address: "proxy" });
  add("other", "key", "other".padEnd(60_000), { address: "proxy" });
  expect(under("key").at(-1).trim()).toBe("other");
  expect(under("key").length).toBeLessThan(100);
});

test("putting someone else's block again does not make it the first to go", () => {
  const { add, under } = setUp();
  add("author", "key", "value");
  for (let index = 0; index < 300; index++) add("flooder", `flood ${index}`, "x".repeat(20_000));
  add("flooder", "key", "value", { lifetime: 2 * HOUR });
  add("third", "other", "y".repeat(60_000));
  expect(under("key")).toEqual(["value"]);
});

test("long paths that are added to someone else's blocks count against whoever added them", async () => {
  const { clock, shelf, add, under } = setUp();
  const keys = Array.from({ length: 130 }, (_, index) => `key ${index}`);
  const { block, owner } = keys.map((key) => add("author", key, "value"))[0];
  for (const key of keys) add("flooder", key, "value", { lifetime: 2 * HOUR, hops: 64 });
  expect(shelf.admitsGuest({ ...block, key: keyOf("new") }, owner)).toBe(true);
  for (let index = 0; index < 20; index++)
    expect(add("late", `late ${index}`, "y".repeat(60_000))).toBeDefined();
  expect(keys.flatMap(under)).toHaveLength(keys.length);
  expect(shelf.bytes).toBeLessThanOrEqual(CAPACITY);
  await clock.advance(2 * HOUR);
  shelf.sweep();
  expect(shelf.bytes).toBe(0);
});

test("a guest's slots under a key are not used up by someone who claims its identity elsewhere", () => {
  const { shelf, add } = setUp();
  for (let index = 0; index < 256; index++) add("guest", "key", `spam ${index}`, { address: "unverified" });
  const block = blockOf({ type: 8, key: keyOf("key"), data: utf8("value") });
  expect(shelf.admitsGuest(block, { address: "home", peer: "guest" })).toBe(true);
});

test("the index finds the keys that a full sort by XOR distance finds", () => {
  const key = fc.uint8Array({ minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(
      fc.uniqueArray(key, { selector: mapKey, maxLength: 60 }),
      key,
      fc.nat(8),
      (keys, target, removed) => {
        const index = new KeyIndex();
        for (const each of keys) index.add(mapKey(each));
        for (const each of keys.splice(0, removed)) index.delete(mapKey(each));
        const sorted = keys.sort((a, b) => compareDistance(target, a, b));
        expect(index.nearest(mapKey(target), 5)).toEqual(sorted.slice(0, 5).map(mapKey));
      },
    ),
  );
});
