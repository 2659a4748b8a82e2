import { expect, onTestFinished, test, vi } from "vitest";
import { DAY, systemClock } from "../../src/async/clock.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { MAX_RESULT_BYTES, openStock } from "../../src/files/gap/stock.ts";
import { sha512 } from "../sim/gap.ts";
import { temporaryStore } from "../support/disk.ts";
import { MiB } from "../support/files.ts";
import { codec } from "../support/network.ts";

test("the searches of one frame read a bounded amount from the caches, and later rounds get the rest", async () => {
  const [store, lifetime] = [await temporaryStore(), new AbortController()];
  onTestFinished(() => lifetime.abort());
  const caches = { store, replies: 64 * MiB, migrants: 64 * MiB };
  const stock = await openStock({ libraries: [], codec, clock: systemClock }, caches, lifetime.signal);
  const keys = [systemRandom(64), systemRandom(64)];
  const shelter = (key) => {
    const data = systemRandom(60_000);
    return stock.shelter({ type: "ublock", key, data, expiresAt: Date.now() + DAY }, sha512(data));
  };
  await Promise.all(keys.flatMap((key) => Array(50).fill(key)).map(shelter));

  const [known, get, rounds] = [new Set(), vi.spyOn(store, "get"), []];
  const queries = keys.map((key) => ({ kind: "ublock", key, lacks: (id) => !known.has(id.join()) }));
  for (let round = 0; round < 4; round++) {
    const found = (await stock.find(queries)).flat();
    for (const { id } of found) known.add(id.join());
    rounds.push(found.length);
  }
  const most = Math.floor(MAX_RESULT_BYTES / 60_000);
  expect(rounds).toEqual([most, most, 100 - 2 * most, 0]);
  expect([known.size, get.mock.calls.length]).toEqual([100, 100]);
});
