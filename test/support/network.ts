/** Real relays and peers in the test's own process, joined by real sockets on loopback. They last for one test. */
import { setMaxListeners } from "node:events";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import { pino } from "pino";
import { expect, onTestFinished } from "vitest";
import { DAY, systemClock } from "../../src/async/clock.ts";
import { FileLocks } from "../../src/cli/locks.ts";
import { nodePlatform } from "../../src/cli/platform.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { loadSecret } from "../../src/files/secrets.ts";
import { formatHelloUrl, signHello } from "../../src/formats/hello.ts";
import { signerOf } from "../../src/net/addresses.ts";
import { Network } from "../../src/net/network.ts";
import { Peer } from "../../src/peer/peer.ts";
import { loadQuic } from "../../src/relay/quic.ts";
import { startRelay } from "../../src/relay/relay.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { temporaryFolder, temporaryStore } from "./disk.ts";
import { eventually, sha256 } from "./files.ts";
import { workshop } from "./workshop.ts";

setMaxListeners(0);

export const codec = await createCodec(nodeCrypto);
export const forever = new AbortController().signal;
const quic = await loadQuic();
/** It has no WebRTC, so whatever another peer sends is forwarded by a relay. */
export const platform = { ...nodePlatform(quic), webRtc: false };

export const UNLIMITED = { connections: 1e6, requests: 1e6, bytesPerSecond: Infinity };

/** `start` brings it back after `stop`, with the same address, identity and store. */
export async function testRelay({
  store = undefined,
  clock = systemClock,
  options = {},
  bytesPerSecond = 1e12,
  ...limits
} = {}) {
  const seed = systemRandom(32);
  const privateKey = await generateKeyPairFromSeed("Ed25519", seed);
  let running;
  const relay = {
    store: store ?? (await temporaryStore()),
    url: undefined,
    log: [],
    seed,
    get overlay() {
      return running.overlay;
    },
    get dht() {
      return running.dht;
    },
    get keeper() {
      return running.keeper;
    },
    get vouchers() {
      return running.vouchers;
    },
    get id() {
      return running.overlay.links.self;
    },
    get operator() {
      return running.operator;
    },
    status: () => running.status(),
    rotate: () => running.rotate(),
    /** Signed with its key, for its own addresses unless others are given. */
    async helloUrl(addresses = running.overlay.gossip.introductions()[0].addresses) {
      return formatHelloUrl(await signHello(signerOf(privateKey), addresses, Date.now() + DAY));
    },
    async start() {
      running = await startRelay({
        host: "127.0.0.1",
        port: Number(relay.url?.port ?? 0),
        stunPort: 0,
        platform,
        quic,
        limits: { quotaBytes: 1e9, maxKeep: 7 * DAY, ...limits },
        gate: { total: { ...UNLIMITED, bytesPerSecond }, client: UNLIMITED },
        privateKey,
        store: relay.store,
        codec,
        clock,
        log: pino({}, { write: (line) => relay.log.push(JSON.parse(line)) }),
        ...options,
      });
      relay.url = running.url;
    },
    async stop() {
      await running?.stop();
      running = undefined;
    },
  };
  await relay.start();
  onTestFinished(relay.stop);
  return relay;
}

/** `relay` is a test's relay, or the text that names one. */
function startNetwork(relay, options) {
  return Network.start({ relay: relay.url?.href ?? relay, platform, clock: systemClock, ...options });
}

/** Resolves without waiting for the relay. */
export async function testNetwork(relay, options = {}) {
  const network = await startNetwork(relay, options);
  onTestFinished(() => network.stop());
  return network;
}

/** A place in the network with no peer behind it, for a test to speak the protocols by itself. */
export async function testClient(relay) {
  const network = await testNetwork(relay);
  const relayId = await network.homeRelay(forever);
  return {
    /** Opens a channel to the relay. */
    open: (protocol) => network.links.open(relayId, protocol, forever),
    /** Claims to hold `topic`, and gives every channel that is opened to it to `serve`. */
    async provide(topic, protocol, serve) {
      await network.links.handle(protocol, serve);
      network.providers.announce(topic);
    },
  };
}

/** `start` brings it back after `stop` with the same store, as a reload does. */
export async function testPeer(
  relay,
  { store = undefined, clock = systemClock, alsoServe = undefined, ...options } = {},
) {
  const parts = {
    store: store ?? (await temporaryStore()),
    locks: new FileLocks(await temporaryFolder()),
    random: systemRandom,
  };
  let network;
  const peer = {
    store: parts.store,
    api: undefined,
    get network() {
      return network;
    },
    async start() {
      network = await startNetwork(relay, { clock, ...options });
      const ownerKey = await loadSecret(parts, "owner");
      const appUrl = () => network.view().relayUrl;
      peer.api = await Peer.start({ ...parts, alsoServe, codec, network, clock, ownerKey, appUrl, workshop });
    },
    async stop() {
      await peer.api.stop();
      await network.stop();
    },

    snapshot() {
      let latest;
      peer.api.watch((snapshot) => (latest = snapshot))();
      return latest;
    },
    view(id) {
      const { shares, downloads, publications, searches, follows } = peer.snapshot();
      return [...shares, ...downloads, ...publications, ...searches, ...follows].find(
        (view) => view.id === id,
      );
    },
    /** Resolves with the transfer's view once its state matches. */
    reaches: (id, state) =>
      eventually(() => {
        const view = peer.view(id);
        expect(view.state).toMatchObject(state);
        return view;
      }),
    /** Resolves with the share's view once it is served and, unless `keepFor` is 0, kept. */
    async share(file, keepFor = 0) {
      const id = await peer.api.send(file, { keepFor });
      return peer.reaches(id, { copy: { phase: keepFor > 0 ? "kept" : "none" } });
    },
    /** Resolves with the download's view, and the hash of what it saves, once it is complete. */
    async receive(link) {
      const view = await peer.reaches(await peer.api.download(link), { phase: "complete" });
      return { ...view, sha256: sha256(await new Response(peer.api.read(view.id)).bytes()) };
    },
  };
  await peer.start();
  onTestFinished(peer.stop);
  return peer;
}
