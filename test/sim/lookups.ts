/** The experiment behind the DHT's figures: peers put a value each, and other peers look them up. */
import { MINUTE, SECOND } from "../../src/async/clock.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { BlockType } from "../../src/dht/api.ts";
import { SimNetwork } from "./network.ts";
import { populate, valueOf } from "./r5n.ts";

/** A lookup that has no result by then has failed. */
const PATIENCE = MINUTE;
const PAUSE_AFTER_PUTS = 20 * SECOND;
/** After the last result, for the messages that are still on their way to be counted. */
const DRAIN_TIME = 5 * SECOND;

/** By message type. Decoding every message again would take as long as routing it. */
const LAYOUTS = {
  146: { kind: "put", keyAt: 152 },
  147: { kind: "get", keyAt: 144 },
  148: { kind: "result", keyAt: 24 },
};

function isTestTraffic({ bytes }) {
  return bytes[3] in LAYOUTS && bytes[7] === BlockType.test;
}

/**
 * `fault` strikes a fifth of the routers, and of the guests.
 * `gone` ones vanish without a word, after the puts and just before the lookups.
 * `dropping` ones keep their links and take part in discovery, but swallow every put, get and result from the start.
 * An author that accepts no connections leaves as soon as its put has resolved.
 */
export async function measureLookups({ peers, lookups, fault = "none", ...conditions }) {
  const network = new SimNetwork({ loss: 0.01, barred: 0.1, ...conditions });
  const { clock, chance, hosts } = network;
  const { routers, guests } = await populate(network, { peers });
  const aFifthOf = (kind) => chance.sample(kind, Math.round(kind.length / 5));
  const struck = new Set(fault === "none" ? [] : [routers, guests].flatMap(aFifthOf));
  if (fault === "dropping") for (const host of struck) host.ignores = isTestTraffic;

  const sound = hosts.filter((host) => !struck.has(host));
  const authors = chance.sample(sound, Math.min(lookups, Math.floor(peers / 5)));
  const trials = Array.from({ length: lookups }, (_, index) => ({
    value: valueOf(`key ${index}`, `value ${index}`),
    author: authors[index % authors.length],
    messages: { put: 0, get: 0, result: 0 },
    /** For each host, how many hops the result had made when it first got there. */
    depths: new Map(),
  }));
  watch(network, new Map(trials.map((trial) => [mapKey(trial.value.key.subarray(0, 8)), trial])));

  const publish = async (author) => {
    for (const trial of trials)
      if (trial.author === author) await author.dht.put(trial.value, author.lifetime);
    if (!author.reachable) author.leave();
  };
  await clock.settle(Promise.all(authors.map(publish)));
  await clock.advance(PAUSE_AFTER_PUTS);
  const messagesPerPut = mean(trials.map(({ messages }) => messages.put));
  if (fault === "gone") for (const host of struck) host.leave({ goodbye: false });

  const askers = sound.filter(({ online }) => online);
  for (const trial of trials) look(chance.pick(askers.filter((host) => host !== trial.author)), trial);
  await clock.advance(PATIENCE, () => trials.every(({ time }) => time !== undefined));
  await clock.advance(DRAIN_TIME);
  const found = trials.filter(({ time }) => time <= PATIENCE);
  const estimates = routers.map(({ dht }) => 2 ** dht.size.log2);
  for (const host of hosts) host.leave();
  return {
    success: found.length / lookups,
    hops: mean(found.map(({ hops }) => hops)),
    messagesPerLookup: mean(trials.map(({ messages }) => messages.get + messages.result)),
    messagesPerPut,
    medianTime: median(found.map(({ time }) => time)),
    routers: routers.length,
    estimatedRouters: median(estimates),
  };
}

function watch(network, trials) {
  const on = (event, action) =>
    event.on((message) => {
      if (!isTestTraffic(message)) return;
      const { kind, keyAt } = LAYOUTS[message.bytes[3]];
      action(trials.get(mapKey(message.bytes.subarray(keyAt, keyAt + 8))), kind, message);
    });
  on(network.sent, ({ messages, depths }, kind, message) => {
    messages[kind]++;
    message.depth = (depths.get(message.from) ?? 0) + 1;
  });
  on(network.delivered, ({ depths }, kind, { to, depth }) => {
    if (kind === "result" && !depths.has(to)) depths.set(to, depth);
  });
}

function look(asker, trial) {
  const { clock } = asker.network;
  const start = clock.now();
  const results = asker.dht.get(trial.value, asker.lifetime)[Symbol.asyncIterator]();
  results.next().then(
    ({ value }) => {
      if (mapKey(value.data) === mapKey(trial.value.data))
        Object.assign(trial, { time: clock.now() - start, hops: trial.depths.get(asker) ?? 0 });
      return results.return();
    },
    // The experiment has ended, and the lookup counts as failed.
    () => undefined,
  );
}

function mean(numbers) {
  return numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
}

function median(numbers) {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}
