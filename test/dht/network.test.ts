import { describe, expect, test } from "vitest";
import { measureLookups } from "../sim/lookups.ts";

/** The limit only catches hangs. */
const PATIENCE = 600_000;

describe("among 1,000 peers, of which four in five accept no connections", () => {
  test.for([
    ["none", 0.99],
    ["gone", 0.95],
    ["dropping", 0.95],
  ])(
    "with fault %s, a share of at least %f of lookups succeeds",
    { timeout: PATIENCE },
    async ([fault, share]) => {
      const { success } = await measureLookups({ peers: 1000, lookups: 200, fault, seed: `test ${fault}` });
      expect(success).toBeGreaterThanOrEqual(share);
    },
  );
});

test("a seed decides a whole run", async () => {
  const run = (seed) => measureLookups({ peers: 30, lookups: 5, fault: "gone", loss: 0.1, seed });
  const first = await run("a");
  expect(await run("a")).toEqual(first);
  expect(await run("b")).not.toEqual(first);
});
