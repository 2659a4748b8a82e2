/** Real R5N peers on a simulated network. */
import { createHash } from "node:crypto";
import { DAY, HOUR, SECOND } from "../../src/async/clock.ts";
import { BlockType } from "../../src/dht/api.ts";
import { helloPlugin, testPlugin } from "../../src/dht/blocks.ts";
import { R5n } from "../../src/dht/r5n.ts";
import { signHello } from "../../src/formats/hello.ts";
import { verifyOnce } from "./keys.ts";

export const R5N = "r5n";
/** Those of a tab and of a relay in the real overlay. */
const TARGET_ROUTERS = { guest: 3, router: 16 };
/** Long enough for four rounds of discovery. */
const SETTLING_TIME = 35 * SECOND;

export function keyOf(text) {
  return Uint8Array.from(createHash("sha512").update(text).digest());
}

/** A test block, for `put`. */
export function valueOf(key, text, options = {}) {
  return {
    type: BlockType.test,
    key: keyOf(key),
    data: new TextEncoder().encode(text),
    lifetime: HOUR,
    ...options,
  };
}

function underlayOf(host, discover) {
  const { network } = host;
  return {
    async start(attach) {
      host.connected.on((end) => {
        const { signer, address } = end.remote;
        const send = (bytes) => end.send(R5N, bytes);
        const inbox = attach({
          publicKey: signer.publicKey,
          trust: "proven",
          scope: "public",
          address,
          send,
        });
        end.handle(R5N, (bytes) => inbox.full || inbox.receive(bytes));
        end.closed.on(() => inbox.close());
      });
    },
    connect({ addresses }) {
      const other = discover && network.hosts[Number(addresses[0]?.replace("sim://", ""))];
      if (other) network.dial(host, other);
      return Boolean(other);
    },
  };
}

/** A host with a `dht`: a router if it is `reachable`. Without `discover`, it has only the connections it is given. */
export async function addPeer(network, { discover = true, plugins = [], capacity = {}, ...options } = {}) {
  const { clock, chance } = network;
  const host = network.addHost(options);
  const { signer, reachable, lifetime } = host;
  host.dht = new R5n(
    {
      signer,
      isRouter: reachable,
      exposure: () => "public",
      verify: verifyOnce,
      plugins: [testPlugin, helloPlugin(verifyOnce, clock), ...plugins],
      underlays: [underlayOf(host, discover)],
      clock,
      random: chance.next,
      capacity,
    },
    lifetime,
  );
  await host.dht.start();
  if (reachable) host.dht.announce(await signHello(signer, [`sim://${host.index}`], clock.now() + 30 * DAY));
  return host;
}

/** Does what the overlay's topology does: dials routers drawn by lot, and another for each that is lost. */
export function keepLinked(host, routers) {
  const { network } = host;
  const dial = (count) => {
    for (const router of network.chance.sample(routers, count)) network.dial(host, router);
  };
  const target = TARGET_ROUTERS[host.reachable ? "router" : "guest"];
  const tend = () => {
    const linked = [...host.ends.keys()].filter(({ reachable }) => reachable).length;
    const wanted = Math.min(target, routers.length - Number(host.reachable)) - linked;
    if (!host.online || wanted <= 0) return;
    dial(wanted);
    network.clock.after(SECOND, tend);
  };
  host.connected.on((end) => end.closed.on(() => network.clock.after(SECOND, tend)));
  tend();
}

/** A network that has had time to form. `unreachable` is the share of peers that accept no connections. */
export async function populate(network, { peers, unreachable = 0.8, ...options }) {
  const routers = [];
  const guests = [];
  for (let index = 0; index < peers; index++) {
    const reachable = index >= Math.round(peers * unreachable);
    (reachable ? routers : guests).push(await addPeer(network, { ...options, reachable }));
  }
  for (const host of [...routers, ...guests]) keepLinked(host, routers);
  await network.clock.advance(SETTLING_TIME);
  return { routers, guests };
}

/** Starts a get, and gives the array that its results are added to. `stop` ends it. */
export function collect(host, question) {
  const controller = new AbortController();
  const results = host.dht.get(question, controller.signal);
  const found = [];
  const read = async () => {
    for await (const result of results) found.push(result);
  };
  read().catch((error) => {
    if (host.online && !controller.signal.aborted) throw error;
  });
  return Object.defineProperties(found, {
    stop: { value: () => controller.abort() },
    exclude: { value: (ids) => results.exclude(ids) },
    texts: { get: () => found.map(({ data }) => new TextDecoder().decode(data)).sort() },
  });
}
