import { expect, test, vi } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { Keeper } from "../../src/files/keep/keeper.ts";
import { ManualClock } from "../support/clock.ts";
import { temporaryStore } from "../support/disk.ts";

const LIMITS = { quotaBytes: 1e8, maxKeep: 7 * DAY };
const PAYMENT = ["1/A", "1/B"];
const refused = (...verdicts) => ({ type: "refused", verdicts });
/** It costs two vouchers. */
const copyOf = (number, keepFor = DAY) => ({
  token: new Uint8Array(32).fill(number),
  topic: `TOPIC${number}`,
  size: { blocks: 200, bytes: 6e6 },
  keepFor,
});
const [first, second] = [copyOf(1), copyOf(2)];

async function open(store = undefined, clock = new ManualClock()) {
  store ??= await temporaryStore();
  const catalog = new Catalog(store);
  return { store, clock, catalog, keeper: await Keeper.open(store, catalog, clock, LIMITS) };
}

test("a copy costs its size in vouchers, each good and different, and a refusal takes none", async () => {
  const { keeper } = await open();
  for (const payment of [[], ["1/A"], [...PAYMENT, "1/C"]])
    expect(await keeper.reserve(first, payment)).toEqual({ type: "price", vouchers: 2 });
  expect(await keeper.reserve(first, ["1/A", "1/A"])).toEqual(refused("good", "invalid"));
  expect(await keeper.reserve(first, [undefined, "1/B"])).toEqual(refused("invalid", "good"));
  const huge = { ...first, size: { blocks: 1, bytes: 1e9 } };
  expect(await keeper.reserve(huge, PAYMENT)).toMatchObject({ type: "full" });
  expect(await keeper.reserve(first, PAYMENT)).toEqual({ type: "paid", storedBytes: 0 });
});

test.for([
  ["lapses", ({ keeper, clock }) => clock.advance(HOUR).then(() => keeper.sweep())],
  ["is withdrawn", ({ keeper }) => keeper.withdraw(first.token)],
  ["is released", ({ keeper }) => keeper.release(first.token)],
])("an upload that %s was never served, and leaves its vouchers good", async ([, end]) => {
  const relay = await open();
  await relay.keeper.reserve(first, PAYMENT);
  expect(await relay.catalog.all()).toEqual([]);
  expect(await relay.keeper.reserve(second, PAYMENT)).toEqual(refused("held", "held"));
  await end(relay);
  expect(await relay.store.listRecords("")).toEqual([]);
  expect(await relay.keeper.reserve(second, PAYMENT)).toMatchObject({ type: "paid" });
});

test("vouchers stay spent when their copy is released, withdrawn or gone", async () => {
  const { keeper, store, clock } = await open();
  await keeper.reserve(first, PAYMENT);
  await keeper.commit(first.token);
  await keeper.release(first.token);
  expect(await keeper.withdraw(first.token)).toBe(true);
  const restarted = await open(store, clock);
  expect(await restarted.keeper.reserve(first, PAYMENT)).toEqual(refused("spent", "spent"));
});

test("wherever the writes stop, the vouchers are spent if and only if the copy is confirmed", async () => {
  const outcomes = new Set();
  for (let allowed = 0, finished = false; !finished; allowed++) {
    const { keeper, store, clock } = await open();
    const write = store.writeRecord.bind(store);
    let writes = 0;
    const spy = vi
      .spyOn(store, "writeRecord")
      .mockImplementation((...args) =>
        writes++ < allowed ? write(...args) : Promise.reject(new Error("killed")),
      );
    await keeper
      .reserve(first, PAYMENT)
      .then(() => keeper.commit(first.token))
      .catch((error) => expect(error.message).toBe("killed"));
    finished = writes <= allowed;
    spy.mockRestore();

    await clock.advance(HOUR);
    const after = await open(store, clock);
    const { copies } = after.keeper.totals;
    expect(await after.catalog.lookup(first.topic)).toHaveLength(copies);
    expect(await after.keeper.reserve(second, PAYMENT)).toEqual(
      copies === 1 ? refused("spent", "spent") : { type: "paid", storedBytes: 0 },
    );
    outcomes.add(copies);
  }
  expect(outcomes).toEqual(new Set([0, 1]));
});

test("asking again is free, but only new vouchers take a copy past the relay's longest time", async () => {
  const { keeper, clock } = await open();
  const week = copyOf(1, 7 * DAY);
  await keeper.reserve(week, PAYMENT);
  const until = await keeper.commit(week.token);
  await clock.advance(HOUR);
  expect(await keeper.reserve(week, [])).toMatchObject({ type: "reserved" });
  expect(await keeper.commit(week.token)).toBe(until);

  await clock.advance(5 * DAY);
  expect(await keeper.commit(week.token)).toBe(until);
  expect(await keeper.reserve(week, PAYMENT)).toEqual(refused("spent", "spent"));
  await keeper.reserve(week, ["1/C", "1/D"]);
  await keeper.release(week.token);
  expect(await keeper.commit(week.token)).toBe(until);
  await keeper.reserve(week, ["1/C", "1/D"]);
  expect(await keeper.commit(week.token)).toBe(clock.now() + 7 * DAY);
});
