import { expect, test, vi } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/async/clock.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { Keeper } from "../../src/files/keep/keeper.ts";
import { ManualClock } from "../support/clock.ts";
import { temporaryFolder, temporaryStore } from "../support/disk.ts";
import { eventually, KiB, MiB } from "../support/files.ts";

async function openKeeper({ clock = new ManualClock(), quotaBytes = MiB, ...storeOptions } = {}) {
  const store = await temporaryStore(storeOptions);
  const catalog = new Catalog(store);
  const keeper = await Keeper.open(store, catalog, clock, { quotaBytes, maxKeep: 7 * DAY });
  return {
    keeper,
    store,
    clock,
    async keep(copy) {
      expect(await keeper.reserve(copy)).toMatchObject({ type: "reserved" });
      await keeper.put(copy.token, copy.blocks);
      return keeper.commit(copy.token);
    },
    async sweepAfter(time) {
      await clock.advance(time);
      await keeper.sweep();
    },
    /** What a downloader would be told, and how many blocks it could have. */
    async standing({ topic }) {
      const [holding] = await catalog.lookup(topic);
      return holding && { ...holding, ...(await store.usage(holding.holder)) };
    },
  };
}

/** By default, two of these fit the quota and three do not. */
function copyOf(number, { count = 12, blockSize = 32 * KiB, keepFor = DAY } = {}) {
  return {
    token: new Uint8Array(32).fill(number),
    topic: `TOPIC${number}`,
    size: { blocks: count, bytes: count * blockSize },
    keepFor,
    blocks: Array.from({ length: count }, (_, index) => ({
      query: new Uint8Array(64).fill(index),
      data: new Uint8Array(blockSize),
    })),
  };
}

const [first, second, third] = [1, 2, 3].map((number) => copyOf(number));

test("a copy is kept for the time asked, counted from its commit, and no longer than the relay allows", async () => {
  const { keeper, clock, keep } = await openKeeper();
  await keeper.reserve(first);
  await clock.advance(MINUTE);
  expect(await keeper.commit(first.token)).toBe(clock.now() + DAY);
  expect(await keep(copyOf(2, { keepFor: 8 * DAY }))).toBe(clock.now() + 7 * DAY);
  expect(keeper.nextExpiry).toBe(clock.now() + DAY);
});

test("a copy is confirmed only once the store has flushed it", async () => {
  const { store, keep } = await openKeeper();
  const flushed = Promise.withResolvers();
  const flush = vi.spyOn(store, "flush").mockReturnValue(flushed.promise);
  const keeping = keep(first);
  await eventually(() => expect(flush).toHaveBeenCalled());
  flushed.reject(new Error("the disk has gone"));
  await expect(keeping).rejects.toThrow("the disk has gone");
});

test("a full relay refuses, evicts nothing, and has room again once a copy expires", async () => {
  const { keeper, keep, sweepAfter, standing } = await openKeeper();
  await keep(first);
  await keep(second);
  const refusal = await keeper.reserve(third);
  expect(refusal.type).toBe("full");
  expect(refusal.needed).toBeGreaterThan(third.size.bytes);
  expect(refusal.free).toBe(MiB - 2 * refusal.needed);
  await expect(keeper.put(third.token, third.blocks)).rejects.toThrow("lapsed");

  await sweepAfter(DAY - 1);
  expect(await standing(first)).toMatchObject({ state: "complete", blocks: 12 });
  await sweepAfter(1);
  await keep(third);
  expect(await standing(third)).toMatchObject({ state: "complete", blocks: 12 });
});

test.for([
  ["the quota", {}],
  ["the disk", { quotaBytes: 1e9, freeBytes: async () => MiB }],
])("reservations made at once are not given the same room in %s", async ([, options]) => {
  const { keeper } = await openKeeper(options);
  const replies = await Promise.all([first, second, third].map((copy) => keeper.reserve(copy)));
  expect(replies.map(({ type }) => type)).toEqual(["reserved", "reserved", "full"]);
});

test("tiny blocks and absurd sizes do not get past the quota", async () => {
  const { keeper } = await openKeeper();
  const most = Number.MAX_SAFE_INTEGER;
  expect(await keeper.reserve({ ...first, size: { blocks: 10_000, bytes: 10_000 } })).toMatchObject({
    type: "full",
  });
  expect(await keeper.reserve({ ...first, size: { blocks: most, bytes: most } })).toEqual({
    type: "full",
    needed: most,
    free: MiB,
  });
});

test("a relay with no quota says that it keeps nothing", async () => {
  const { keeper } = await openKeeper({ quotaBytes: 0 });
  expect(await keeper.reserve(first)).toEqual({ type: "keeps-nothing" });
});

test("an upload cannot outgrow its reservation, even by reserving again", async () => {
  const { keeper, standing } = await openKeeper();
  await keeper.reserve(copyOf(1, { count: 2 }));
  await keeper.reserve(first);
  for (const { blocks } of [first, copyOf(1, { count: 3, blockSize: 1 })]) {
    await expect(keeper.put(first.token, blocks)).rejects.toThrow("larger than its reservation");
  }
  await expect(keeper.reserve({ ...first, topic: second.topic })).rejects.toThrow("another file");
  expect(await standing(first)).toMatchObject({ blocks: 0 });
});

test("an upload keeps its room while it moves, and leaves nothing after an idle hour", async () => {
  const { keeper, store, sweepAfter, standing } = await openKeeper();
  await keeper.reserve(first);
  await sweepAfter(HOUR - 1);
  await keeper.put(first.token, first.blocks.slice(0, 5));
  await sweepAfter(HOUR - 1);
  const { holder, ...upload } = await standing(first);
  expect(upload).toMatchObject({ state: "partial", blocks: 5 });

  await sweepAfter(1);
  await expect(keeper.commit(first.token)).rejects.toThrow("lapsed");
  expect(await store.listRecords("")).toEqual([]);
  expect(await store.usage(holder)).toEqual({ blocks: 0, bytes: 0 });
});

test("an expired copy loses its blocks at once, and is remembered for 30 days", async () => {
  const { store, keep, sweepAfter, standing } = await openKeeper();
  const until = await keep(first);
  await sweepAfter(31 * DAY - 1);
  expect(await standing(first)).toMatchObject({ state: "expired", at: until, blocks: 0 });
  await sweepAfter(1);
  expect(await store.listRecords("")).toEqual([]);
});

test("leaving a copy again can lengthen its time, but never shortens it", async () => {
  const { clock, keep } = await openKeeper();
  const until = await keep(first);
  expect(await keep({ ...first, keepFor: HOUR })).toBe(until);
  await clock.advance(HOUR);
  expect(await keep(first)).toBe(until + HOUR);
});

test("only its own token withdraws a copy, which can then be left again", async () => {
  const { keeper, clock, keep, standing } = await openKeeper();
  await keep(first);
  await keep(second);
  expect(await keeper.withdraw(third.token)).toBe(false);
  expect(await keeper.withdraw(first.token)).toBe(true);
  expect(await keeper.withdraw(first.token)).toBe(false);
  expect(await standing(first)).toMatchObject({ state: "withdrawn", at: clock.now(), blocks: 0 });
  expect(await standing(second)).toMatchObject({ state: "complete", blocks: 12 });

  await keep(first);
  expect(await standing(first)).toMatchObject({ state: "complete", blocks: 12 });
});

test("after a restart, copies and uploads keep their room, and what expired meanwhile is gone", async () => {
  const [path, clock] = [await temporaryFolder(), new ManualClock()];
  const brief = copyOf(4, { count: 1, keepFor: MINUTE });
  const before = await openKeeper({ path, clock });
  await before.keep(first);
  await before.keep(brief);
  await before.keeper.reserve(second);
  await before.keeper.put(second.token, second.blocks.slice(0, 1));
  await before.store.close();
  await clock.advance(MINUTE);

  const { keeper, standing } = await openKeeper({ path, clock });
  expect(await standing(first)).toMatchObject({ state: "complete", blocks: 12 });
  expect(await standing(brief)).toMatchObject({ state: "expired", blocks: 0 });
  expect(await keeper.reserve(second)).toEqual({ type: "reserved", storedBytes: 32 * KiB });
  expect(await keeper.reserve(third)).toMatchObject({ type: "full" });
  expect(await keeper.withdraw(first.token)).toBe(true);
});
