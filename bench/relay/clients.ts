/**
 * Many peers in one process. To the relay each is a tab: it has its own identity and link, a circuit reservation and
 * a place in both DHTs. They have no store, and do not encrypt or check blocks.
 */
import { hash, randomBytes } from "node:crypto";
import { setMaxListeners } from "node:events";
import { systemClock } from "../../src/async/clock.ts";
import { Emitter } from "../../src/async/emitter.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { nodePlatform } from "../../src/cli/platform.ts";
import { startGuest } from "../../src/dht/on-overlay.ts";
import * as exchange from "../../src/files/exchange/messages.ts";
import * as keep from "../../src/files/keep/messages.ts";
import { BLOCK_SIZE } from "../../src/formats/chk.ts";
import { Network } from "../../src/net/network.ts";
import { loadQuic } from "../../src/relay/quic.ts";

setMaxListeners(0);

const AT_ONCE = 8;
const full = nodePlatform(await loadQuic());
const none = {
  ...full,
  webTransport: undefined,
  webRtc: false,
  webSocket: undefined,
  request: () => Promise.reject(new Error("off")),
};
const PLATFORMS = {
  "HTTP/3": { ...none, webTransport: full.webTransport },
  WebRTC: { ...none, webRtc: true },
  WebSocket: { ...none, webSocket: full.webSocket },
  "Long polling": { ...none, request: full.request },
};
/** Of every ten peers. */
const MIX = process.env.VELDT_BENCH_MIX?.split(",") ?? [
  ...["HTTP/3", "WebSocket", "WebRTC", "HTTP/3", "WebSocket"],
  ...["HTTP/3", "WebRTC", "WebSocket", "HTTP/3", "Long polling"],
];

const forever = new AbortController().signal;
const BLOCKS = Array.from(
  { length: exchange.MAX_WINDOW_BLOCKS },
  () => new Uint8Array(randomBytes(BLOCK_SIZE)),
);
const QUERIES = BLOCKS.map((block) => new Uint8Array(hash("sha512", block, "buffer")));
const newTopic = () => toBase32(randomBytes(64));

async function join(hello, index) {
  const transport = MIX[index % MIX.length];
  const network = await Network.start({ relay: hello, platform: PLATFORMS[transport], clock: systemClock });
  await startGuest({ overlay: network.overlay, clock: systemClock });
  const patience = AbortSignal.timeout(120_000);
  const giveUp = (cause) => {
    throw new Error(`${transport} did not join: ${JSON.stringify(network.view())}`, { cause });
  };
  const relay = await network.homeRelay(patience).catch(giveUp);
  await network.circuits.reserved
    .until(() => network.circuits.reachableAt().length > 0, patience)
    .catch(giveUp);
  return { network, transport, open: (protocol) => network.links.open(relay, protocol, forever) };
}

async function inTurns(count, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}

async function call(channel, request) {
  const reply = keep.decodeReply(await channel.call(keep.encodeRequest(request)));
  if (!["reserved", "done", "kept"].includes(reply.type)) throw new Error(`the relay answered ${reply.type}`);
}

/** Leaves `BLOCKS` with the relay, with as many messages in flight as the protocol allows. */
async function upload(channel, topic, count = () => undefined) {
  const token = randomBytes(keep.TOKEN_SIZE);
  const size = { blocks: BLOCKS.length, bytes: BLOCKS.length * BLOCK_SIZE };
  await call(channel, { type: "reserve", token, topic, size, keepFor: 3_600_000 });
  const share = BLOCKS.length / keep.MAX_PUTS_IN_FLIGHT;
  const put = async (_, index) => {
    await call(channel, { type: "put", blocks: BLOCKS.slice(index * share, (index + 1) * share) });
    count(share * BLOCK_SIZE);
  };
  await Promise.all(Array.from({ length: keep.MAX_PUTS_IN_FLIGHT }, put));
  await call(channel, { type: "commit" });
}

/** Keeps the largest window of requests in flight, for ever. */
async function download(channel, open, count) {
  const { MAX_BATCH_BLOCKS: batch, MAX_WINDOW_BLOCKS: window } = exchange;
  const want = (index) =>
    void channel.write(exchange.encodeWant(QUERIES.slice(index * batch, (index + 1) * batch)));
  await channel.write(exchange.encodeOpen(open));
  await channel.read();
  for (let index = 0; index < window / batch; index++) want(index);
  for (let index = 0; ; index = (index + 1) % (window / batch)) {
    const { blocks } = exchange.decodeSourceMessage(await channel.read());
    if (exchange.sizeOf(blocks) !== batch * BLOCK_SIZE) throw new Error("blocks are missing");
    count(batch * BLOCK_SIZE);
    want(index);
  }
}

async function seed(channel) {
  const byQuery = new Map(QUERIES.map((query, index) => [toBase32(query), BLOCKS[index]]));
  await channel.read();
  await channel.write(exchange.encodeOffer({ state: "complete", at: 0 }));
  for (;;) {
    const queries = exchange.decodeWant(await channel.read());
    await channel.write(exchange.encodeBlocks(queries.map((query) => byQuery.get(toBase32(query)))));
  }
}

const JOBS = {
  async stay({ hello, count }) {
    await inTurns(count, (index) => join(hello, index));
    return {};
  },

  /** Each asks who has a file, asks the relay for it, and leaves. */
  async visit({ hello, count }) {
    const made = {};
    const note = (kind) => (made[kind] = (made[kind] ?? 0) + 1);
    await inTurns(count, async (index) => {
      const { network, transport, open } = await join(hello, index);
      const topic = newTopic();
      // On a starved machine the look-up may time out. It is still a visit, and is counted as such.
      await network.providers.find(topic, () => undefined, forever).catch(() => note("unanswered"));
      await open(exchange.EXCHANGE)
        .then((channel) => channel.call(exchange.encodeOpen({ topic })))
        .catch(() => note("cut off"));
      await network.stop();
      note(transport);
    });
    return made;
  },

  /** Of every five, two fetch a copy, one leaves copies, and one fetches from the fifth through the relay. */
  async transfer({ hello, count, seconds }) {
    const peers = [];
    // The step of three deals each transport to each part.
    await inTurns(
      count,
      async (index) => (peers[index] = await join(hello, index + 3 * Math.floor(index / 10))),
    );
    const topic = newTopic();
    await upload(await peers[0].open(keep.KEEP), topic);

    const progress = new Emitter();
    const moved = [];
    const counter = (part) => {
      const entry = { part, bytes: 0 };
      moved.push(entry);
      return (bytes) => ((entry.bytes += bytes), progress.emit());
    };
    const run = async ({ network, open }, index) => {
      const part = index % 5;
      if (part === 0) return network.links.handle(exchange.EXCHANGE, seed);
      if (part === 1) {
        const forwardTo = peers[index - 1].network.links.self;
        return download(await open(exchange.EXCHANGE), { topic, forwardTo }, counter("forwarded"));
      }
      if (part < 4) return download(await open(exchange.EXCHANGE), { topic }, counter("served"));
      const [channel, count] = [await open(keep.KEEP), counter("kept")];
      for (;;) await upload(channel, newTopic(), count);
    };
    // A transfer that fails ends this process, and the measurement with it.
    peers.forEach((peer, index) => void run(peer, index));
    await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    await progress.until(() => moved.every(({ bytes }) => bytes > 0), AbortSignal.timeout(120_000));

    const summary = (part) => {
      const sizes = moved
        .filter((entry) => entry.part === part)
        .map(({ bytes }) => Math.round(bytes / 1e5) / 10);
      return [
        part,
        {
          transfers: sizes.length,
          "least MB": Math.min(...sizes),
          "MB in all": Math.round(sizes.reduce((a, b) => a + b, 0)),
        },
      ];
    };
    return Object.fromEntries(["served", "forwarded", "kept"].map(summary));
  },
};

process.on("message", async ({ job, input }) => process.send(await JOBS[job](input)));
process.on("disconnect", () => process.exit());
