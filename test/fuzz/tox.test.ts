/** Tox's parsers work on live state, so here a simulated network runs while it is fed. It fails at any fault. */
import { expect, onTestFinished, test, vi } from "vitest";
import { SECOND } from "../../src/async/clock.ts";
import { utf8 } from "../../src/bytes/bytes.ts";
import { Writer } from "../../src/bytes/writer.ts";
import { packContacts } from "../../src/tox/contacts.ts";
import { KeyPair } from "../../src/tox/crypto.ts";
import { Data, packet } from "../../src/tox/packets.ts";
import { encodeFrame } from "../../src/tox/post/wire.ts";
import { Session } from "../../src/tox/session/session.ts";
import { RelayWire } from "../../src/tox/tcp/wire.ts";
import { ToxNet } from "../sim/tox.ts";
import { chanceFor } from "../support/seed.ts";
import { INPUTS } from "./fuzz.ts";
import { mutate } from "./mutate.ts";

const BURST = 50;

async function feed(net, give) {
  for (let fed = 0; fed < INPUTS; fed += BURST) {
    await give(BURST);
    await net.clock.advance(100);
  }
}

async function stillTalk(net, one, other) {
  await net.connected([one, other]);
  one.messenger.send(other.key, "still here");
  await net.until(() => other.texts().includes("still here"));
}

test("datagrams", async () => {
  const [net, chance, recorded] = [new ToxNet(), chanceFor("Tox datagrams"), []];
  const stopRecording = net.tap.on((sent) => recorded.push(sent));
  const { one, other } = await net.friends({ tcp: false });
  stopRecording();
  const corpus = recorded.map(({ datagram }) => datagram);

  await feed(net, (count) => {
    for (const { from, to, datagram } of Array.from({ length: count }, () => chance.pick(recorded)))
      net.deliver(from, to, mutate(chance, [datagram, datagram, chance.pick(corpus)]));
  });
  await stillTalk(net, one, other);
});

test("frames from a TCP relay's client", async () => {
  const [net, chance] = [new ToxNet(), chanceFor("Tox frames")];
  const sent = vi.spyOn(RelayWire.prototype, "send");
  const { server, one, other } = await net.friends({ udp: false });
  const corpus = sent.mock.calls.map((frame) => packet(...frame));
  sent.mockRestore();

  const context = net.context();
  let [pipe, wire] = [];
  await feed(net, async (count) => {
    for (; count > 0; count--) {
      if (!pipe || pipe.closed.aborted) {
        pipe = await net.dial(server.contact);
        wire = new RelayWire(
          context,
          pipe,
          new KeyPair(context),
          { confirmed() {}, frame() {} },
          server.contact.key,
        );
        await net.clock.advance(25);
      }
      const frame = mutate(chance, corpus);
      wire.send(frame[0] ?? 0, frame.subarray(1, 2000));
      await net.clock.advance(25);
    }
  });
  await stillTalk(net, one, other);
});

test("data from a friend", async () => {
  const [net, chance] = [new ToxNet(), chanceFor("Tox data")];
  const { server, one, other } = await net.friends({ tcp: false });
  // A stranger's changes never pass a session's cipher, so the friend's own outbox has to carry these.
  const receivers = [];
  const { receiveData } = Session.prototype;
  Session.prototype.receiveData = function (...args) {
    receivers[0] = this;
    return receiveData.apply(this, args);
  };
  onTestFinished(() => void (Session.prototype.receiveData = receiveData));

  const offer = new Writer().u8(0).u32(0).u64(2000).bytes(chance.bytes(32), utf8("a.txt")).finish();
  const part = { kind: "part", topic: "vault/1", id: 1, size: 9, offset: 0, bytes: chance.bytes(9) };
  const corpus = [
    ...["name", "statusMessage", "message", "action"].map((kind) => packet(Data[kind], utf8("Zoë"))),
    ...["presence", "typing"].map((kind) => packet(Data[kind], Uint8Array.of(1))),
    packet(Data.online),
    packet(Data.relays, packContacts([server.contact], "tcp")),
    packet(Data.fileOffer, offer),
    packet(Data.fileControl, Uint8Array.of(0, 0, 1)),
    packet(Data.fileData, Uint8Array.of(0), chance.bytes(100)),
    ...[{ kind: "hello", topics: ["vault/1"] }, part].map((frame) => packet(Data.veldt, encodeFrame(frame))),
  ];
  await feed(net, async (count) => {
    await net.until(() => receivers[0]?.outbox);
    for (; count > 0; count--) {
      const data = mutate(chance, corpus).subarray(0, 1300);
      // Lower kinds belong to the session, which would never send them in turn.
      if (data[0] >= Data.alive && data[0] < 192) receivers[0].outbox.add({ data });
    }
  });
  await net.clock.advance(10 * SECOND);
  expect([...one.texts(), ...other.texts()]).not.toEqual([]);
});
