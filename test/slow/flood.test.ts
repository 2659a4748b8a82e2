import { setMaxListeners } from "node:events";
import { expect, test } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { MAX_CLAIMS, MAX_CLAIMS_EACH } from "../../src/files/gap/pending.ts";
import { flood, networkOf, SHAPES, underLoad } from "../sim/gap-studies.ts";

setMaxListeners(0);

const median = (sorted) => sorted[sorted.length >> 1];

test("under one peer's flood, tables stay within their bounds and all others' downloads finish", async () => {
  const { network, tabs } = networkOf(SHAPES["200 tabs"], 2);
  const [flooder, ...honest] = tabs;
  // They take the whole flood, and have the most to lose.
  const beside = honest.filter((tab) => tab.neighbour(flooder));
  const calm = await underLoad({ network, tabs: honest }, 5, beside);
  const stop = flood(network, flooder, 300);
  await network.clock.advance(2 * SECOND);
  const flooded = await underLoad({ network, tabs: honest }, 5, beside);
  stop();

  expect(flooded.fullest).toBeGreaterThanOrEqual(MAX_CLAIMS_EACH);
  expect(flooded.fullest).toBeLessThanOrEqual(MAX_CLAIMS);
  // In simulated time, which no load on the machine can change.
  expect(median(flooded.times)).toBeLessThan(4 * median(calm.times));
  expect(flooded.times.at(-1)).toBeLessThan(4 * calm.times.at(-1));
});
