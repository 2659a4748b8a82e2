import { expect, test, vi } from "vitest";
import { systemRandom } from "../../src/crypto/random.ts";
import { VeldtError } from "../../src/errors/error.ts";
import { Budget } from "../../src/store/budget.ts";
import { temporaryStore } from "../support/disk.ts";

const blocks = (size) => [{ query: systemRandom(64), data: new Uint8Array(size) }];
const holdersOf = async (store) => [...(await store.holders()).keys()];
const FULL = { problem: { code: "store-full" } };

test("writes that come at once cannot together pass the limit", async () => {
  const { store } = Object.assign(new Budget(await temporaryStore()), { limit: 250 });
  const outcomes = await Promise.allSettled(["a", "b", "c"].map((name) => store.put(name, blocks(100))));
  expect(outcomes).toMatchObject([{ status: "fulfilled" }, { status: "fulfilled" }, { reason: FULL }]);
  expect(await store.freeBytes()).toBe(50);
});

test("caches count as free, and no more of them are dropped than is needed", async () => {
  const { store } = Object.assign(new Budget(await temporaryStore()), { limit: 300 });
  for (const name of ["cache-1", "cache-2", "own"]) await store.put(name, blocks(100));
  expect(await store.freeBytes()).toBe(200);
  await expect(store.put("cache-3", blocks(100))).rejects.toMatchObject(FULL);
  await store.put("own", blocks(100));
  expect(await holdersOf(store)).toEqual(["cache-2", "own"]);
});

test("caches also give way when the disk itself is full", async () => {
  const base = await temporaryStore();
  const { store } = new Budget(base);
  await store.put("cache-1", blocks(100));
  vi.spyOn(base, "put").mockRejectedValueOnce(new VeldtError(FULL.problem));
  await store.put("own", blocks(100));
  expect(await holdersOf(store)).toEqual(["own"]);
});

test("caches go in the order of their names, all before a write is refused, and nothing else ever goes", async () => {
  const { store } = Object.assign(new Budget(await temporaryStore()), { limit: 400 });
  for (const name of ["cache-2", "a-share", "cache-3", "cache-1"]) await store.put(name, blocks(100));
  for (const left of [["cache-2", "cache-3"], ["cache-3"], []]) {
    await store.put("download", blocks(100));
    expect(await holdersOf(store)).toEqual(["a-share", ...left, "download"]);
  }
  await expect(store.put("download", blocks(100))).rejects.toMatchObject(FULL);
  expect(await store.usage("a-share")).toEqual({ blocks: 1, bytes: 100 });
});
