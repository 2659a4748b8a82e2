/** GNUnet's UDP underlay, spoken to from plain sockets on loopback. */
import { createSocket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { helloBlock } from "../../src/dht/blocks.ts";
import { decodeMessage, encodeMessage } from "../../src/dht/wire.ts";
import { formatHelloUrl, parseHelloUrl, signHello } from "../../src/formats/hello.ts";
import { udpPlacesOf, UdpUnderlay } from "../../src/relay/r5n-udp.ts";
import { VirtualClock } from "../sim/clock.ts";
import { signerFrom } from "../sim/keys.ts";
import { keyOf, valueOf } from "../sim/r5n.ts";
import { LeapingClock } from "../support/clock.ts";
import { firstResult, meets, testGuest } from "../support/dht.ts";
import { eventually } from "../support/files.ts";
import { forever, testRelay } from "../support/network.ts";

const udpRelay = (more = {}) => testRelay({ options: { r5nUdp: { port: 0 } }, ...more });
const placesOf = (relay) => udpPlacesOf(parseHelloUrl(relay.dht.helloUrl()));
const course = { hops: 1, replication: 1, visited: new Uint8Array(128) };
const getFor = (key) => ({
  kind: "get",
  course,
  resultFilter: new Uint8Array(12),
  query: { type: 8, key: keyOf(key), flags: 0, extendedQuery: new Uint8Array() },
});

async function stranger(relay) {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => socket.close());
  const signer = signerFrom(systemRandom(32));
  const hello = await signHello(signer, [`ip+udp://127.0.0.1:${socket.address().port}`], Date.now() + HOUR);
  const self = {
    hello,
    messages: [],
    bytes: { sent: 0, received: 0 },
    send(message, publicKey = signer.publicKey) {
      const datagram = message instanceof Uint8Array ? message : concat([publicKey, encodeMessage(message)]);
      self.bytes.sent += datagram.length;
      socket.send(datagram, placesOf(relay)[0].port, "127.0.0.1");
    },
    receives: (kind) =>
      eventually(() => {
        expect(self.messages.map((message) => message.kind)).toContain(kind);
        return self.messages.find((message) => message.kind === kind);
      }),
    answer: (key) => self.send({ kind: "result", parcel: { ...helloBlock(hello), key } }),
  };
  socket.on("message", (datagram) => {
    self.bytes.received += datagram.length;
    self.messages.push(
      decodeMessage(new Uint8Array(datagram.subarray(32)), new Uint8Array(datagram.subarray(0, 32))),
    );
  });
  return self;
}

/** Resolves once the relay has dealt with all that was sent to it before, and its answers have arrived. */
async function settled(relay) {
  const witness = await stranger(relay);
  await eventually(async () => {
    witness.send(getFor("witness"));
    expect(witness.messages).not.toEqual([]);
  });
}

test("it is off unless asked for", async () => {
  expect(placesOf(await testRelay())).toEqual([]);
});

test("an address gets at most three times what it sent, until it has answered the challenge", async () => {
  const relay = await udpRelay();
  await relay.dht.put(valueOf("key", "x".repeat(30_000)), forever);
  const asker = await stranger(relay);
  asker.send(getFor("key"));
  const challenge = await asker.receives("get");
  asker.answer(keyOf("a guess"));
  await settled(relay);
  expect(asker.bytes.received).toBeLessThanOrEqual(3 * asker.bytes.sent);
  expect(relay.dht.neighbours.routers.size + relay.dht.neighbours.guests.size).toBe(0);

  asker.answer(challenge.query.key);
  expect((await asker.receives("result")).parcel.data).toHaveLength(30_000);
  await meets(relay, 1);
});

test("garbage gets no answer", async () => {
  const relay = await udpRelay();
  const vandal = await stranger(relay);
  for (const length of [0, 1, 32, 36, 1000]) vandal.send(systemRandom(length));
  await settled(relay);
  expect(vandal.messages).toEqual([]);
});

test("strangers together get only so many answers", async () => {
  const relay = await udpRelay({ clock: { now: () => Date.UTC(2026, 0), after: () => () => undefined } });
  const flooder = await stranger(relay);
  const witness = await stranger(relay);
  witness.send(getFor("key"));
  witness.answer((await witness.receives("get")).query.key);
  await witness.receives("hello");
  await relay.dht.put(valueOf("key", "value"), forever);
  for (let round = 1; round <= 8; round++) {
    for (let count = 0; count < 50; count++) flooder.send(getFor("nothing"), systemRandom(32));
    witness.messages.length = 0;
    witness.send(getFor("key"));
    await witness.receives("result");
  }
  expect(flooder.messages.length).toBeGreaterThan(100);
  expect(flooder.messages.length).toBeLessThanOrEqual(200);
});

test("a datagram that bears a linked peer's key does not take over its place", async () => {
  const relay = await udpRelay();
  const guest = await testGuest(relay);
  const [{ wire }] = relay.dht.neighbours.guests;
  const impostor = await stranger(relay);
  impostor.send(getFor("key"), wire.publicKey);
  const { key } = (await impostor.receives("get")).query;
  impostor.send({ kind: "result", parcel: { ...helloBlock(impostor.hello), key } }, wire.publicKey);
  await impostor.receives("hello");

  await relay.dht.put(valueOf("key", "value", { everywhere: true }), forever);
  await eventually(() => expect(guest.dht.stored.under(8, keyOf("key"))).toHaveLength(1));
  expect(impostor.messages.map(({ kind }) => kind)).not.toContain("put");
});

test("a neighbour that stops answering is dropped", async () => {
  const clock = new LeapingClock();
  const relay = await udpRelay({ clock });
  const peer = await stranger(relay);
  await relay.dht.offerHello(formatHelloUrl(peer.hello), forever);
  peer.answer((await peer.receives("get")).query.key);
  await meets(relay, 1);
  clock.leap(MINUTE);
  await eventually(() => {
    clock.leap(2 * SECOND);
    expect(relay.dht.neighbours.routers.size).toBe(0);
  });
});

test("a relay that is reached from the internet sends nothing to a loopback address that is advertised", async () => {
  const relay = await udpRelay();
  const guest = await testGuest(relay);
  await fetch(new URL("healthz", relay.url), { headers: { "x-forwarded-for": "203.0.113.7" } });
  const bystander = await stranger(relay);
  await guest.dht.offerHello(formatHelloUrl(bystander.hello), forever);
  await firstResult(relay.dht, { type: 13, key: helloBlock(bystander.hello).key });
  await settled(relay);
  expect(bystander.messages).toEqual([]);
});

test("a peer is reached at the address that it signed, though another has claimed its key first", async () => {
  const relay = await udpRelay();
  const [peer, impostor] = [await stranger(relay), await stranger(relay)];
  const { publicKey } = peer.hello;
  impostor.send(getFor("key"), publicKey);
  const { key } = (await impostor.receives("get")).query;
  impostor.send({ kind: "result", parcel: { ...helloBlock(peer.hello), key } }, publicKey);
  await meets(relay, 1);

  await relay.dht.offerHello(formatHelloUrl(peer.hello), forever);
  peer.answer((await peer.receives("get")).query.key);
  await peer.receives("hello");
  await relay.dht.put(valueOf("key", "value"), forever);
  await peer.receives("put");
  expect(impostor.messages.map(({ kind }) => kind)).not.toContain("put");
});

/** An underlay on a socket that carries nothing, so that a datagram can bear any source. */
async function unplugged() {
  const [clock, sent, lifetime] = [new VirtualClock(), [], new AbortController()];
  onTestFinished(() => lifetime.abort());
  const socket = Object.assign(new EventEmitter(), {
    address: () => ({ family: "IPv6" }),
    send: (datagram) => sent.push(decodeMessage(datagram.subarray(32), datagram.subarray(0, 32))),
  });
  const inbox = { full: false, receive: vi.fn(), review: vi.fn(), close: vi.fn() };
  const underlay = new UdpUnderlay({ socket, clock, publicKey: systemRandom(32), verified: vi.fn() });
  await underlay.start(() => inbox, lifetime.signal);
  const hello = await signHello(signerFrom(systemRandom(32)), [], clock.now() + HOUR);
  const arrive = (message, address = "203.0.113.7") =>
    socket.emit("message", concat([hello.publicKey, encodeMessage(message)]), { address, port: 2086 });
  return { clock, sent, inbox, hello, arrive };
}

test("a datagram from a link-local address is ignored, whatever its interface is called", async () => {
  const { sent, arrive } = await unplugged();
  for (const name of ["eth0", "br-12ab", "eth0.100"]) arrive(getFor("key"), `fe80::1%${name}`);
  expect(sent).toEqual([]);
});

test("repeating an old answer does not keep an address verified", async () => {
  const { clock, sent, inbox, hello, arrive } = await unplugged();
  arrive(getFor("key"));
  const answer = { kind: "result", parcel: { ...helloBlock(hello), key: sent[0].query.key } };
  for (let count = 0; count < 8; count++) {
    arrive(answer);
    await clock.advance(10 * SECOND);
  }
  expect(inbox.review).toHaveBeenCalledOnce();
  expect(inbox.close).toHaveBeenCalled();
});

test("two relays meet over UDP alone", async () => {
  const first = await udpRelay();
  const second = await testRelay({
    options: { r5nUdp: { port: 0, peers: [parseHelloUrl(first.dht.helloUrl())] } },
  });
  await Promise.all([meets(first, 1), meets(second, 1)]);
  await first.dht.put(valueOf("key", "value"), forever);
  expect(Buffer.from((await firstResult(second.dht, valueOf("key"))).data).toString()).toBe("value");
  expect(second.overlay.links.all()).toEqual([]);
});
