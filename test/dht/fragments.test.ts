import { describe, expect, test } from "vitest";
import { mapKey } from "../../src/bytes/bytes.ts";
import { Fragmenter } from "../../src/dht/fragments/fragmenter.ts";
import { Reassembler } from "../../src/dht/fragments/reassembler.ts";
import { decodePacket, encodePacket, FRAGMENT_DATA, MTU } from "../../src/dht/fragments/wire.ts";
import { Chance } from "../sim/chance.ts";
import { VirtualClock } from "../sim/clock.ts";

/** A sender and a receiver. `delays` gives, for each packet, when each of its copies arrives. */
function pair(delays, roundTrip = 100) {
  const clock = new VirtualClock();
  const [received, sent] = [[], []];
  const carry = (packet) => {
    const bytes = encodePacket(packet);
    expect(bytes.length).toBeLessThanOrEqual(MTU);
    sent.push({ ...packet, at: clock.now() });
    for (const delay of delays(packet)) clock.after(delay, () => arrive(decodePacket(bytes)));
  };
  const sender = new Fragmenter(clock, carry, roundTrip);
  const receiver = new Reassembler(clock, carry);
  const arrive = (packet) => {
    const message = packet.kind === "ack" ? sender.acknowledge(packet) : receiver.receive(packet);
    if (message) received.push(message);
  };
  return {
    clock,
    sender,
    receiver,
    received,
    arrive,
    fragments: () => sent.filter(({ kind }) => kind === "fragment"),
  };
}

test("packets have GNUnet's layout", () => {
  const fragment = { kind: "fragment", id: 7, size: 1014, index: 1, data: Uint8Array.of(0xaa, 0xbb) };
  expect(Buffer.from(encodePacket(fragment)).toString("hex")).toBe(
    "000e0012" + "00000007" + "03f603f4" + "aabb",
  );
  expect(Buffer.from(encodePacket({ kind: "ack", id: 7, missing: 5n })).toString("hex")).toBe(
    "00100013" + "00000007" + "0000000000000005",
  );
});

test.each([1, 2, 3])(
  "messages arrive whole and once when a fifth of the packets are lost, and others reordered and doubled (seed %i)",
  async (seed) => {
    const chance = new Chance(seed);
    const copies = () => (chance.next() < 0.2 ? 0 : chance.next() < 0.2 ? 2 : 1);
    const delay = () => chance.between(20, chance.next() < 0.05 ? 5000 : 120);
    const { clock, sender, receiver, received, fragments } = pair(() =>
      Array.from({ length: copies() }, delay),
    );
    const boundaries = [
      4,
      FRAGMENT_DATA - 1,
      FRAGMENT_DATA,
      FRAGMENT_DATA + 1,
      2 * FRAGMENT_DATA,
      64 * FRAGMENT_DATA,
    ];
    const sizes = [...boundaries, ...Array.from({ length: 400 }, () => Math.ceil(chance.between(4, 4000)))];
    const messages = sizes.map(chance.bytes);

    const receipts = await clock.settle(Promise.all(messages.map((message) => sender.send(message))));
    await clock.advance(10_000);
    expect(receipts).not.toContain(false);
    expect(received.map(mapKey).sort()).toEqual(messages.map(mapKey).sort());
    // Sending a whole message again for each loss would take several times as many.
    const needed = sizes.reduce((sum, size) => sum + Math.ceil(size / FRAGMENT_DATA), 0);
    expect(fragments().length).toBeLessThan(1.7 * needed);
    expect([receiver.bytes, clock.pendingTimers]).toEqual([0, 0]);
  },
);

test("only the missing fragments are sent again, and other messages do not wait for them", async () => {
  const toLose = new Set([2, 7]);
  const { clock, sender, received, fragments } = pair(({ id, index }) =>
    id === 0 && toLose.delete(index) ? [] : [50],
  );
  await clock.settle(Promise.all([10 * FRAGMENT_DATA, 5].map((size) => sender.send(new Uint8Array(size)))));
  expect(fragments().slice(11)).toMatchObject([
    { id: 0, index: 2 },
    { id: 0, index: 7 },
  ]);
  expect(received.map(({ length }) => length)).toEqual([5, 10 * FRAGMENT_DATA]);
});

test.each([20, 600])("resending follows a measured round trip of %i ms", async (roundTrip) => {
  let losing = false;
  const { clock, sender, fragments } = pair(() => (losing ? [] : [roundTrip / 2]), 300);
  for (let count = 0; count < 50; count++) await clock.settle(sender.send(new Uint8Array(1)));
  losing = true;
  const receipt = sender.send(new Uint8Array(1));
  losing = false;
  expect(await clock.settle(receipt)).toBe(true);
  const [first, second] = fragments().slice(-2);
  expect(second.at - first.at).toBeGreaterThan(roundTrip);
  expect(second.at - first.at).toBeLessThan(1.2 * roundTrip + 30);
});

test("a sender gives up on a path that carries nothing, and has only a window of fragments under way", async () => {
  const { clock, sender, fragments } = pair(() => []);
  const receipts = Array.from({ length: 100 }, () => sender.send(new Uint8Array(10)));
  expect(fragments()).toHaveLength(32);
  expect(await clock.settle(Promise.all(receipts))).not.toContain(true);
  expect(clock.pendingTimers).toBe(0);
});

describe("a receiver", () => {
  const data = new Uint8Array(FRAGMENT_DATA);

  test("holds only so much of messages that are never finished", () => {
    const { receiver, arrive, clock } = pair(() => []);
    for (let id = 0; id < 1000; id++) arrive({ kind: "fragment", id, size: 64_000, index: 0, data });
    expect(receiver.bytes).toBeLessThanOrEqual(256 * 1024);
    receiver.close();
    expect([receiver.bytes, clock.pendingTimers]).toEqual([0, 0]);
  });

  test("takes no repeat for new, however late it comes", () => {
    const { received, arrive } = pair(() => []);
    const whole = (id) => ({ kind: "fragment", id, size: data.length, index: 0, data });
    for (let round = 0; round < 2; round++) for (let id = 0; id < 1000; id++) arrive(whole(id));
    expect(received).toHaveLength(1000);
  });

  test.each([
    ["is shorter than its place", { size: 3000, index: 1, data: data.subarray(1) }],
    ["lies beyond its message", { size: FRAGMENT_DATA, index: 1, data: new Uint8Array() }],
    ["belongs to more than 64", { size: 65_000, index: 0, data }],
  ])("refuses a fragment that %s", (_, fragment) => {
    expect(() => decodePacket(encodePacket({ kind: "fragment", id: 0, ...fragment }))).toThrow("not valid");
  });
});
