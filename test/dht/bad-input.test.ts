/** A neighbour that writes its own messages, and two honest routers in a row behind it. */
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { utf8 } from "../../src/bytes/bytes.ts";
import { helloBlock, ublockPlugin } from "../../src/dht/blocks.ts";
import { bloomAdd } from "../../src/dht/bloom.ts";
import { decodeMessage, encodeMessage, MAX_BLOCK_SIZE } from "../../src/dht/wire.ts";
import { signHello } from "../../src/formats/hello.ts";
import { KEYWORD_NAMESPACE, ublockQuery } from "../../src/formats/ublock.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { SimNetwork } from "../sim/network.ts";
import { addPeer, collect, keyOf, populate, R5N, valueOf } from "../sim/r5n.ts";

const codec = await createCodec(nodeCrypto);
const ublock = {
  type: 9,
  key: ublockQuery(KEYWORD_NAMESPACE.publicKey, "word"),
  data: await codec.sealUBlock(KEYWORD_NAMESPACE.privateKey, "word", {
    nextId: "",
    uri: "uri",
    metadata: [],
  }),
};

async function setUp({ asRouter = true, ...options } = {}) {
  const network = new SimNetwork({ seed: "bad input" });
  const { clock } = network;
  const peer = { discover: false, plugins: [ublockPlugin(codec)], ...options };
  const [near, far, rogue] = [await addPeer(network, peer), await addPeer(network, peer), network.addHost()];
  network.join(near, far);
  network.join(rogue, near);
  const passedOn = [];
  network.sent.on(({ from, to, bytes }) => {
    const { parcel } = from === near && to === far ? decodeMessage(bytes, from.signer.publicKey) : {};
    if (parcel && parcel.key.join() !== keyOf(far.signer.publicKey).join()) passedOn.push(parcel);
  });

  const visited = new Uint8Array(128);
  for (const { signer } of [rogue, near]) bloomAdd(visited, keyOf(signer.publicKey));
  const course = { hops: 1, replication: 5, visited };
  const sendBytes = (bytes) => rogue.ends.get(near).send(R5N, bytes);
  const send = (message) => sendBytes(encodeMessage({ course, ...message }));
  const inTime = (time) => BigInt(clock.now() + time) * 1000n;
  const parcel = (change) => ({ ...valueOf("key", "value"), expiry: inTime(HOUR), flags: 1, ...change });
  const hello = (lifetime) => signHello(rogue.signer, ["sim://nowhere"], clock.now() + lifetime);
  if (asRouter) send({ kind: "hello", hello: await hello(HOUR) });
  await clock.advance(SECOND);
  return { network, clock, near, far, rogue, passedOn, send, sendBytes, parcel, inTime, hello };
}

const BAD = {
  expired: ({ inTime }) => ({ expiry: inTime(-1) }),
  oversized: () => ({ data: new Uint8Array(MAX_BLOCK_SIZE + 1) }),
  "a UBlock with a wrong signature": () => ({
    ...ublock,
    data: ublock.data.with(-1, ublock.data.at(-1) ^ 1),
  }),
  "a UBlock under another key": () => ({ ...ublock, key: keyOf("other") }),
  "a HELLO that has expired inside": async ({ hello, inTime }) => ({
    ...helloBlock(await hello(-SECOND)),
    expiry: inTime(HOUR),
  }),
  "a forged HELLO": async ({ hello }) => helloBlock({ ...(await hello(HOUR)), addresses: ["sim://0"] }),
};

describe.each(["put", "result"])("as a %s", (kind) => {
  async function deliver(change) {
    const lab = await setUp();
    const parcel = lab.parcel(await change(lab));
    // The rogue's true HELLO is not what is looked for.
    const known = kind === "result" && parcel.type === 13 ? [keyOf(lab.near.signer.publicKey)] : [];
    const found = collect(lab.far, { type: parcel.type, key: parcel.key, known });
    await lab.clock.advance(SECOND / 2);
    lab.send({ kind, parcel });
    await lab.clock.advance(SECOND / 2);
    const isIt = ({ data }) => data.join() === parcel.data.join();
    const { stored, cached } = lab.near.dht;
    return {
      held: stored.bytes + cached.bytes > 0,
      passedOn: lab.passedOn.some(isIt),
      found: found.some(isIt),
    };
  }

  test("a genuine UBlock is held, passed on and found", async () => {
    expect(await deliver(() => ublock)).toEqual({ held: true, passedOn: true, found: true });
  });

  test.each(Object.keys(BAD))("a block that is %s is not", async (name) => {
    expect(await deliver(BAD[name])).toEqual({ held: false, passedOn: false, found: false });
  });
});

test("a result that nobody asked for is dropped", async () => {
  const { clock, near, send, parcel } = await setUp();
  send({ kind: "result", parcel: parcel() });
  await clock.advance(SECOND);
  expect(near.dht.cached.bytes).toBe(0);
});

test.each([true, false])(
  "a block of an unknown type is never stored, and is carried for a router: %s",
  async (asRouter) => {
    const { clock, near, send, parcel, passedOn } = await setUp({ asRouter });
    send({ kind: "put", parcel: parcel({ type: 11 }) });
    await clock.advance(SECOND);
    expect([near.dht.stored.bytes, passedOn.length]).toEqual([0, Number(asRouter)]);
  },
);

test("garbage does no harm, and a forged last hop only truncates the path", async () => {
  const { network, clock, far, near, rogue, send, sendBytes, parcel } = await setUp();
  for (const length of [0, 1, 4, 100, 1000]) sendBytes(network.chance.bytes(length));
  send({
    kind: "put",
    parcel: parcel({ path: { put: [], get: [] } }),
    signature: new Uint8Array(64).fill(1),
  });
  await clock.advance(SECOND);
  const found = collect(far, valueOf("key"));
  await clock.advance(1);
  expect(found[0].route).toEqual({
    truncatedAt: rogue.signer.publicKey,
    put: [near.signer.publicKey],
    get: [],
  });
});

test("the peer's own blocks are held to the same rules, with a reason", async () => {
  const { near } = await setUp();
  const put = (change) => near.dht.put(valueOf("key", "value", change), near.lifetime);
  await expect(put({ data: new Uint8Array(MAX_BLOCK_SIZE + 1) })).rejects.toThrow("longer than 64200 bytes");
  await expect(put({ lifetime: 0 })).rejects.toThrow("expired");
  await expect(put({ key: utf8("short") })).rejects.toThrow("64 bytes");
  await expect(put({ type: 11 })).rejects.toThrow("one of 8, 9, 13");
  await expect(put({ type: 9 })).rejects.toThrow("not a genuine block");
  await expect(put({ ...ublock, key: keyOf("other") })).rejects.toThrow("another key");
  await expect(put({ replication: 17 })).rejects.toThrow("from 1 to 16");
  expect(near.dht.stored.bytes).toBe(0);
});

test("a flood of gets keeps the table bounded, and does not cost others their requests", async () => {
  const { clock, near, far, send, parcel } = await setUp({ capacity: { requests: 100_000 } });
  const found = collect(far, valueOf("key"));
  await clock.advance(5 * MINUTE);
  for (let index = 0; index < 200; index++) {
    const query = { type: 8, key: keyOf(`flood ${index}`), flags: 0, extendedQuery: new Uint8Array() };
    send({ kind: "get", query, resultFilter: new Uint8Array(12) });
  }
  await clock.advance(SECOND);
  expect(near.dht.requests.bytes).toBeLessThanOrEqual(100_000);
  expect(near.dht.requests.for(keyOf("key")).length).toBeGreaterThan(0);
  send({ kind: "result", parcel: parcel() });
  await clock.advance(SECOND);
  expect(found.texts).toEqual(["value"]);
});

test("a put that is past its hop limit ends, even with an empty peer filter", async () => {
  const { clock, send, parcel, passedOn } = await setUp();
  send({
    kind: "put",
    parcel: parcel(),
    course: { hops: 0xffff, replication: 5, visited: new Uint8Array(128) },
  });
  await clock.advance(SECOND);
  expect(passedOn).toEqual([]);
});

test("gets that have a full key searched in vain are handled more slowly than others", async () => {
  const { clock, near, send } = await setUp();
  for (let index = 0; index < 500; index++) await near.dht.put(valueOf("full", String(index)), near.lifetime);
  await clock.advance(SECOND);
  const handled = async (key) => {
    let count = 0;
    const stop = near.dht.monitor({ key: keyOf(key) }, ({ kind }) => (count += Number(kind === "get")));
    const query = { type: 8, key: keyOf(key), flags: 0, extendedQuery: new Uint8Array() };
    for (let index = 0; index < 100; index++)
      send({ kind: "get", query, resultFilter: new Uint8Array(12).fill(0xff) });
    await clock.advance(SECOND / 2);
    stop();
    return count;
  };
  expect(await handled("empty")).toBe(100);
  expect(await handled("full")).toBeLessThan(50);
});

test("a guest gets only its part of its router's store, and no more than that is passed on", async () => {
  const { clock, near, far, send, parcel } = await setUp({
    asRouter: false,
    capacity: { stored: 1_000_000 },
  });
  for (let index = 0; index < 100; index++) {
    send({ kind: "put", parcel: parcel({ key: keyOf(`flood ${index}`), data: new Uint8Array(20_000) }) });
    await clock.advance(100);
  }
  expect(near.dht.stored.bytes).toBeGreaterThan(100_000);
  expect(near.dht.stored.bytes).toBeLessThanOrEqual(125_000);
  expect(far.dht.stored.bytes).toBe(near.dht.stored.bytes);
});

test("across a network, values put before and after a flood under their key are both found", async () => {
  const network = new SimNetwork({ seed: "flood" });
  const { clock } = network;
  const { guests } = await populate(network, { peers: 10, unreachable: 0.5 });
  const [early, flooder, late, asker] = guests;
  const put = (host, text) => host.dht.put(valueOf("key", text), host.lifetime);
  await clock.settle(put(early, "early"));
  // Fifteen slots each: twice what a key has.
  for (let index = 0; index < 140; index++) await clock.settle(put(flooder, `spam ${index}`.padEnd(60_000)));
  await clock.settle(put(late, "late".padEnd(60_000)));
  for (const host of [early, flooder, late]) host.leave();
  const found = collect(asker, valueOf("key"));
  await clock.advance(MINUTE);
  expect(found.texts.map((text) => text.trim())).toEqual(expect.arrayContaining(["early", "late"]));
  expect(found.length).toBeLessThan(25);
});
