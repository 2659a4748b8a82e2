/** Experiments on 200 GAP peers, which the tests run briefly and the benchmark at length. */
import { every } from "../../src/async/clock.ts";
import { CLAIM_LIFETIME } from "../../src/files/gap/pending.ts";
import { encodeFrame, nameOf } from "../../src/files/gap/wire.ts";
import { GapNetwork } from "./gap.ts";

export const SHAPES = {
  "10 relays, 190 tabs": { relays: 10, tabs: 190 },
  "200 tabs": { relays: 0, tabs: 200 },
};
const FILE_BLOCKS = 16;

export function networkOf(shape, seed) {
  const network = new GapNetwork({ seed });
  return { network, tabs: network.populate(shape) };
}

/** Fetches a root and then the blocks below it, which one other peer has. Resolves with how long that took. */
export async function download(network, requester, holder, signal = undefined) {
  const [root, ...leaves] = Array.from({ length: 1 + FILE_BLOCKS }, () => network.block());
  for (const block of [root, ...leaves]) holder.publish(block);
  const start = network.clock.now();
  await requester.fetch(root, 1, signal);
  await Promise.all(leaves.map((leaf) => requester.fetch(leaf, 1, signal)));
  return network.clock.now() - start;
}

/** Each picks a suspect from the queries that honest peers sent to the observer's, in the order they were sent. */
const GUESSES = {
  first: (seen) => seen[0].from,
  highestTtl: (seen) => seen.reduce((best, each) => (each.ask.ttl > best.ask.ttl ? each : best)).from,
  mostBlocks(seen) {
    const senders = Map.groupBy(seen, ({ from }) => from);
    const blocksOf = (peer) => new Set(senders.get(peer).map(({ ask }) => nameOf(ask))).size;
    return [...senders.keys()].reduce((best, peer) => (blocksOf(peer) > blocksOf(best) ? peer : best));
  },
};

/**
 * How often an observer who runs each of the `shares` of the peers, picked by lot, names the requester of a download.
 * It knows the file's blocks, and when each query was sent. Since it only listens, one download serves many draws.
 */
export async function observe(shape, { seed, downloads, shares, draws = 20 }) {
  const { network, tabs } = networkOf(shape, seed);
  const { clock, chance, peers } = network;
  const queries = network.record("query");
  const tallies = shares.map((share) => ({ share, adjacent: 0, first: 0, highestTtl: 0, mostBlocks: 0 }));
  const [times, weight] = [[], 1 / downloads / draws];
  while (times.length < downloads) {
    const [requester, holder] = chance.sample(tabs, 2);
    times.push(await clock.settle(download(network, requester, holder)));
    await clock.advance(CLAIM_LIFETIME);
    const sent = queries.splice(0);
    const others = peers.filter((peer) => peer !== requester && peer !== holder);
    for (const tally of tallies.flatMap((each) => Array(draws).fill(each))) {
      const observers = new Set(chance.sample(others, Math.round(tally.share * peers.length)));
      const seen = sent.filter(({ from, to }) => observers.has(to) && !observers.has(from));
      if ([...observers].some((peer) => requester.neighbour(peer))) tally.adjacent += weight;
      for (const [name, guess] of Object.entries(GUESSES))
        if (seen.length > 0 && guess(seen) === requester) tally[name] += weight;
    }
  }
  return { tallies, times: times.sort((a, b) => a - b) };
}

/** Sends each neighbour `perSecond` queries for what nobody has, with the highest TTL and priority, until stopped. */
export function flood(network, flooder, perSecond) {
  const junk = () => ({
    type: "query",
    ask: { kind: "block", key: network.chance.bytes(64), ttl: 255, priority: 255, filter: new Uint8Array() },
  });
  return every(network.clock, 100, () => {
    for (const end of flooder.host.ends.values())
      end.send("gap", encodeFrame(Array.from({ length: perSecond / 10 }, junk)));
  });
}

/**
 * Times `downloads` at once between random tabs, and one to and one from each of `involved`. It notes the fullest that
 * any table was meanwhile.
 */
export async function underLoad({ network, tabs }, downloads, involved = []) {
  let fullest = 0;
  const stop = every(network.clock, 500, () => {
    fullest = Math.max(fullest, ...network.peers.map(({ router }) => router.pending.size));
  });
  const all = Array.from({ length: downloads }, () => download(network, ...network.chance.sample(tabs, 2)));
  for (const tab of involved) {
    const [holder, requester] = network.chance.sample(
      tabs.filter((other) => other !== tab),
      2,
    );
    all.push(download(network, tab, holder), download(network, requester, tab));
  }
  const times = await network.clock.settle(Promise.all(all), 300_000).finally(stop);
  return { times: times.sort((a, b) => a - b), fullest };
}
