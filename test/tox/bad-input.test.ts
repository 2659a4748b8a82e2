import { describe, expect, test, vi } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../src/async/clock.ts";
import { concat } from "../../src/bytes/bytes.ts";
import { Reader } from "../../src/bytes/reader.ts";
import { Limits, Seats } from "../../src/relay/tox/limits.ts";
import { Onward } from "../../src/relay/tox/onward.ts";
import { packAddress } from "../../src/tox/contacts.ts";
import { KeyPair, seal, unwrap, wrap } from "../../src/tox/crypto.ts";
import { Data, Packet, packet } from "../../src/tox/packets.ts";
import { Reach } from "../../src/tox/reach.ts";
import { Handshakes } from "../../src/tox/session/handshake.ts";
import { Session } from "../../src/tox/session/session.ts";
import { Outbox } from "../../src/tox/session/outbox.ts";
import { Frame, RelayWire } from "../../src/tox/tcp/wire.ts";
import { ToxNet } from "../sim/tox.ts";

const bodyOf = (datagram) => new Reader(datagram.subarray(1), "test");

/** A socket that speaks to `server` by hand. */
function stranger(net, server) {
  const [socket, context] = [net.socket(), net.context()];
  const keys = new KeyPair(context);
  const shared = keys.shared(server.contact.key);
  const heard = [];
  socket.received.on(({ datagram }) => heard.push(datagram));
  const send = async (datagram) => {
    socket.send(server.contact, datagram);
    await net.clock.advance(100);
    return heard.splice(0);
  };
  return {
    address: socket.address,
    send,
    rpc: (kind, ...plain) => send(packet(kind, keys.publicKey, wrap(context, shared, ...plain))),
    read: (datagram) => unwrap(shared, datagram.subarray(33)).rest(),
    /** Asks the server, as the first or the last hop, to pass `rest` on. */
    onion(kind, to, rest) {
      const nonce = net.chance.bytes(24);
      const wayBack = new Uint8Array(kind === Packet.onionToThird ? 118 : 0);
      return send(
        packet(kind, nonce, keys.publicKey, seal(shared, nonce, concat([packAddress(to), rest])), wayBack),
      );
    },
  };
}

test("every datagram of a run, replayed, cut or altered, changes nothing and leaves no timer", async () => {
  const net = new ToxNet();
  const recorded = [];
  const stopRecording = net.tap.on((sent) => recorded.push(sent));
  const { server, one, other } = await net.friends({ tcp: false });
  one.messenger.send(other.key, "once");
  await net.clock.advance(3 * SECOND);
  stopRecording();
  const state = () => ({
    timers: net.clock.pendingTimers,
    nodes: server.dht.neighbours().map(({ host }) => host),
    announced: server.announcements.size,
    events: [one, other].map((client) => [client.all("friend").length, client.texts()]),
  });
  await net.clock.advance(500);
  const before = state();
  expect(new Set(recorded.map(({ datagram }) => datagram[0])).size).toBeGreaterThan(15);

  for (const pause of [0, 20 * SECOND]) {
    await net.clock.advance(pause);
    for (const { from, to, datagram } of recorded) {
      const place = Math.floor(net.chance.between(1, datagram.length));
      const altered = [
        datagram.subarray(0, place),
        datagram.with(place, datagram[place] ^ 1),
        concat([datagram, datagram]),
      ];
      for (const copy of [datagram, ...altered, datagram.subarray(0, 1)]) net.deliver(from, to, copy);
    }
    await net.clock.advance(4 * SECOND);
    expect(state()).toEqual(before);
  }
  other.messenger.send(one.key, "still here");
  await net.until(() => one.texts().length === 1, SECOND);
});

test("word of where a friend was before their restart, replayed, does not end the new session", async () => {
  const net = new ToxNet();
  const recorded = [];
  const stopRecording = net.tap.on(
    (sent) => sent.datagram[0] === Packet.onionDataResponse && recorded.push(sent),
  );
  const { server, one, other } = await net.friends({ tcp: false });
  stopRecording();
  other.crash();
  const again = net.client([server], { tcp: false, account: other.messenger.account() });
  await net.connected([one, again]);
  await net.clock.advance(5 * SECOND);
  const before = one.all("friend").length;
  for (const { from, to, datagram } of recorded) net.deliver(from, to, datagram);
  await net.clock.advance(5 * SECOND);
  expect([recorded.length > 0, one.all("friend").length]).toEqual([true, before]);
});

test("nonsense of every kind from a friend meets no fault, and the session goes on", async () => {
  const net = new ToxNet();
  const { one, other } = await net.friends({ tcp: false });
  const spy = vi.spyOn(Outbox.prototype, "add");
  one.messenger.setTyping(other.key, true);
  const [outbox] = spy.mock.contexts;
  spy.mockRestore();
  other.messenger.offerFile(one.key, new File(["content"], "offered"));
  for (const kind of Object.values(Data).filter((kind) => kind >= Data.alive && kind !== Data.offline)) {
    for (const length of [0, 1, 2, 3, 8, 11, 45, 46, 300, 1372]) {
      for (const fill of [0, 1, 3, 255])
        outbox.add({ data: packet(kind, new Uint8Array(length).fill(fill)) });
      outbox.add({ data: packet(kind, net.chance.bytes(length)) });
    }
  }
  one.messenger.send(other.key, "sense");
  await net.until(() => other.texts().at(-1) === "sense", 10 * SECOND);
  expect(other.all("friend").filter(({ friend }) => friend.connection === "none").length).toBe(1);
});

describe("a node", () => {
  test("lists a stranger only after one timely answer with the id of its own ping", async () => {
    const net = new ToxNet();
    const server = net.server();
    const me = stranger(net, server);
    const provoke = async () => {
      const id = net.chance.bytes(8);
      const [pong, ping] = (await me.rpc(Packet.ping, packet(Packet.ping, id))).map(me.read);
      expect(pong).toEqual(packet(Packet.pong, id));
      return packet(Packet.pong, ping.subarray(1));
    };
    const late = await provoke();
    await me.rpc(Packet.pong, packet(Packet.pong, net.chance.bytes(8)));
    await net.clock.advance(6 * SECOND);
    await me.rpc(Packet.pong, late);
    expect(server.dht.neighbours()).toEqual([]);

    const timely = await provoke();
    await me.rpc(Packet.pong, timely);
    const [{ heardAt }] = server.dht.neighbours();
    await me.rpc(Packet.pong, timely);
    expect(server.dht.neighbours()).toMatchObject([{ ...me.address, heardAt }]);
  });

  test("gives its version and message of the day for a request of the right size only", async () => {
    const net = new ToxNet();
    const me = stranger(net, net.server());
    const ask = (size) => me.send(packet(Packet.bootstrapInfo, new Uint8Array(size - 1)));
    expect(await ask(78)).toEqual([Uint8Array.of(0xf0, 0, 0, 0, 7, ...Buffer.from("Hello\0"))]);
    expect([await ask(1), await ask(79)]).toEqual([[], []]);
  });

  test("that is public passes onions to no private address, and lets out only Tox's requests", async () => {
    const net = new ToxNet();
    const server = net.server();
    const me = stranger(net, server);
    const passed = [];
    net.tap.on(({ from, to }) => from.host === server.contact.host && passed.push(to.host));
    const request = packet(Packet.announceRequest, new Uint8Array(176));
    for (const host of ["127.0.0.1", "10.0.0.1", "192.168.1.1", "::1", "fd00::1", "224.0.0.1", "203.0.113.9"])
      await me.onion(Packet.onionToFirst, { host, port: 33445 }, request);
    await me.onion(Packet.onionToThird, { host: "203.0.113.10", port: 33445 }, request.with(0, 0x12));
    await me.onion(Packet.onionToThird, { host: "203.0.113.11", port: 33445 }, request);
    expect(passed).toEqual(["203.0.113.9", "203.0.113.11"]);
  });

  test("follows a way back for an hour, and not once its key has gone", async () => {
    const net = new ToxNet();
    const me = stranger(net, net.server());
    const [passed] = await me.onion(Packet.onionToFirst, me.address, new Uint8Array(100));
    const answer = packet(Packet.announceResponse, new Uint8Array(81));
    const sendBack = () => me.send(packet(Packet.onionBackToFirst, passed.subarray(-59), answer));
    await net.clock.advance(HOUR);
    expect(await sendBack()).toEqual([answer]);
    await net.clock.advance(HOUR);
    expect(await sendBack()).toEqual([]);
  });

  test("forgets someone who has stopped announcing, and closes TCP connections that are silent or senseless", async () => {
    const net = new ToxNet();
    const server = net.server();
    const client = net.client([server], { udp: false });
    const [silent, senseless] = [await net.dial(server.contact), await net.dial(server.contact)];
    senseless.write(net.chance.bytes(128));
    await net.clock.advance(SECOND);
    expect([silent.closed.aborted, senseless.closed.aborted]).toEqual([false, true]);
    expect([server.announcements.size, server.relay.clients]).toEqual([1, 1]);
    client.crash();
    await net.clock.advance(5 * MINUTE);
    expect([silent.closed.aborted, server.announcements.size, server.relay.clients]).toEqual([true, 0, 0]);
  });
});

describe("a session", () => {
  function party(context) {
    const [real, dht] = [new KeyPair(context), new KeyPair(context)];
    return {
      keys: { realKey: real.publicKey, dhtKey: dht.publicKey },
      handshakes: new Handshakes(context, real, dht),
    };
  }

  function calling(net) {
    const context = net.context();
    const [caller, called, sent] = [party(context), party(context), []];
    const owner = { transmit: (datagram) => sent.push(datagram), established() {}, data() {}, closed() {} };
    const session = new Session(context, caller.handshakes, called.keys, owner);
    session.repeat();
    return { session, called, sent };
  }

  test("asks for a cookie eight times, and gives up", async () => {
    const net = new ToxNet();
    const { session, sent } = calling(net);
    await net.clock.advance(MINUTE);
    expect(sent.map(({ length }) => length)).toEqual(Array(8).fill(145));
    expect([session.phase, net.clock.pendingTimers]).toEqual(["closed", 0]);
  });

  test("has its handshake taken for the 15 seconds that the cookie lasts", async () => {
    const net = new ToxNet();
    const { session, called, sent } = calling(net);
    session.receiveCookie(bodyOf(called.handshakes.cookieResponse(bodyOf(sent[0]))));
    expect([session.phase, sent[1].length]).toEqual(["handshake-sending", 385]);
    await net.clock.advance(15 * SECOND);
    expect(called.handshakes.readHandshake(bodyOf(sent[1])).cookie).toHaveLength(112);
    await net.clock.advance(1);
    expect(() => called.handshakes.readHandshake(bodyOf(sent[1]))).toThrow("its cookie has expired");
  });
});

describe("a public relay", () => {
  test("limits each subscriber's datagrams, where a private one does not", async () => {
    const net = new ToxNet();
    const [local, count] = [
      new Reach(),
      (admit) => Array.from({ length: 1000 }, admit).filter(Boolean).length,
    ];
    local.name({ host: "192.168.1.1", port: 1 });
    const [open, closed] = [new Limits(net.clock, new Reach()), new Limits(net.clock, local)];
    expect(count((_, index) => open.admitsDatagram(`2001:db8::${index}`))).toBe(400);
    expect(count(() => open.admitsDatagram("203.0.113.9"))).toBe(400);
    await net.clock.advance(SECOND);
    expect(count(() => open.admitsDatagram("203.0.113.9"))).toBe(200);
    expect(count(() => closed.admitsDatagram("192.168.1.2"))).toBe(1000);
  });

  test("cuts off a client that floods it with pings, and meets no fault in frames of any kind", async () => {
    const net = new ToxNet();
    const server = net.server();
    const accept = server.relay.accept.bind(server.relay);
    server.relay.accept = (pipe) => accept(pipe, new Limits(net.clock, new Reach()).ration());
    const survives = async (kind, body, count = 1) => {
      const [context, pipe] = [net.context(), await net.dial(server.contact)];
      const wire = new RelayWire(
        context,
        pipe,
        new KeyPair(context),
        { confirmed() {}, frame() {} },
        server.contact.key,
      );
      await net.clock.advance(50);
      for (let sent = 0; sent < count; sent++) wire.send(kind, body);
      await net.clock.advance(50);
      const open = !pipe.closed.aborted;
      wire.close();
      return open;
    };
    const id = new Uint8Array(8);
    expect([await survives(Frame.ping, id, 900), await survives(Frame.ping, id, 1100)]).toEqual([
      true,
      false,
    ]);
    for (let kind = 0; kind <= 16; kind++)
      for (const length of [0, 1, 33, 2031]) await survives(kind, net.chance.bytes(length));
    await net.clock.advance(50);
    expect(server.relay.clients).toBe(0);
  });

  test("seats only so many connections from one address", () => {
    const [seats, first] = [new Seats({ total: 2, each: 1 }), new AbortController()];
    const take = (origin) => seats.take(origin, new AbortController().signal);
    expect([seats.take("a", first.signal), take("a"), take("b"), take("c")]).toEqual([
      true,
      false,
      true,
      false,
    ]);
    first.abort();
    expect(take("a")).toBe(true);
  });

  test("connects a tab only to a public address that proves to be the Tox relay it names", async () => {
    const net = new ToxNet();
    const { contact } = net.server();
    const onward = new Onward(net.context(), new Reach(), net.dial);
    const connect = (relay) => net.clock.settle(onward.connect(relay, new AbortController().signal));
    await expect(connect({ ...contact, host: "10.0.0.1" })).rejects.toThrow("the address is private");
    await expect(connect({ ...contact, key: net.server().contact.key })).rejects.toThrow(
      "no Tox relay answers",
    );
    expect((await connect(contact)).closed.aborted).toBe(false);
  });
});
