/**
 * GAP among 200 simulated peers: how often an observer names the requester, and what a flood does to the others.
 *
 *   npm run bench:observers
 */
import { setMaxListeners } from "node:events";
import { flood, networkOf, observe, SHAPES, underLoad } from "../test/sim/gap-studies.ts";

const DOWNLOADS = 200;
const percent = (share) => `${Math.round(100 * share)}%`;
const seconds = (times) => ({ median: times[times.length >> 1] / 1000, most: times.at(-1) / 1000 });

setMaxListeners(0);
for (const [name, shape] of Object.entries(SHAPES)) {
  const { tallies, times } = await observe(shape, {
    seed: 1,
    downloads: DOWNLOADS,
    shares: [0.05, 0.1, 0.2],
  });
  console.log(`${name}: how often each guess is right, over ${DOWNLOADS} downloads`);
  console.table(
    tallies.map((tally) => Object.fromEntries(Object.entries(tally).map(([k, v]) => [k, percent(v)]))),
  );

  const { network, tabs } = networkOf(shape, 2);
  const [flooder, ...honest] = tabs;
  const calm = await underLoad({ network, tabs: honest }, 20);
  const stop = flood(network, flooder, 1000);
  await network.clock.advance(10_000);
  const flooded = await underLoad({ network, tabs: honest }, 20);
  stop();
  console.log("Seconds for a download, and the most claims in any table:");
  console.table({
    alone: seconds(times),
    "20 at once": { ...seconds(calm.times), claims: calm.fullest },
    "20 under a flood": { ...seconds(flooded.times), claims: flooded.fullest },
  });
}
