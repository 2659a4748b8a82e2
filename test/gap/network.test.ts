import { setMaxListeners } from "node:events";
import { expect, test } from "vitest";
import { MINUTE, SECOND } from "../../src/async/clock.ts";
import { encodeFrame } from "../../src/files/gap/wire.ts";
import { networkOf, observe, SHAPES } from "../sim/gap-studies.ts";

setMaxListeners(0);

test.each(Object.entries(SHAPES))("among %s, a query for what nobody has dies out", async (_, shape) => {
  const { network, tabs } = networkOf(shape, 1);
  const queries = network.record("query");
  const ask = { ...network.block(), ttl: 255, priority: 1, filter: new Uint8Array() };
  const [{ remote }] = tabs[0].host.ends.values();
  tabs[0].inject(network.peers[remote.index], encodeFrame([{ type: "query", ask }]));
  await network.clock.advance(10 * SECOND);

  const links = network.hosts.reduce((sum, { ends }) => sum + ends.size, 0) / 2;
  const reached = new Set(queries.map(({ to }) => to));
  // Many more copies than peers, so it did go round in loops.
  expect(reached.size).toBeGreaterThan(150);
  expect(queries.length).toBeGreaterThan(2 * reached.size);
  expect(queries.splice(0).length).toBeLessThan(2 * links);
  await network.clock.advance(MINUTE);
  expect(queries).toEqual([]);
  expect(network.peers.filter(({ router }) => router.pending.size > 0)).toEqual([]);
});

test("an observer names the requester only if it is next to it, and not always then", async () => {
  const { tallies } = await observe(SHAPES["10 relays, 190 tabs"], { seed: 1, downloads: 8, shares: [0.1] });
  const [{ adjacent, first, highestTtl, mostBlocks }] = tallies;
  expect(first).toBeGreaterThan(0);
  expect(Math.max(first, highestTtl, mostBlocks)).toBeLessThan(0.8 * adjacent);
});
