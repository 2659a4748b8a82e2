/** The DHT on real relays and links. */
import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { fromBase32 } from "../../src/bytes/base32.ts";
import { decodePacket } from "../../src/dht/fragments/wire.ts";
import { MAX_BLOCK_SIZE } from "../../src/dht/wire.ts";
import { topicOf } from "../../src/files/link-entry.ts";
import { parseTarget } from "../../src/formats/link.ts";
import { Chance } from "../sim/chance.ts";
import { keyOf, valueOf } from "../sim/r5n.ts";
import { LeapingClock } from "../support/clock.ts";
import { firstResult, meets, testGuest } from "../support/dht.ts";
import { eventually, sampleFile } from "../support/files.ts";
import { forever, platform, testPeer, testRelay } from "../support/network.ts";

const textOf = ({ data }) => Buffer.from(data).toString();
const held = (relay, key) => relay.dht.stored.under(8, keyOf(key)).map(textOf);

/** Lets `lose` decide which of the datagrams that a guest sends are lost, and gives the sizes of the fragmented messages. */
function tap({ link }, lose = () => false) {
  const send = link.datagrams.send.bind(link.datagrams);
  const sizes = new Set();
  link.datagrams.send = (datagram) => {
    sizes.add(decodePacket(datagram).size);
    if (!lose()) send(datagram);
  };
  return sizes;
}

test.each([
  ["HTTP/3", platform],
  ["WebSocket", { ...platform, webTransport: undefined }],
  ["Long polling", { ...platform, webTransport: undefined, webSocket: undefined }],
])(
  "over %s, a guest puts and leaves, and a guest of another relay finds the values",
  async (transport, platform) => {
    const first = await testRelay();
    const second = await testRelay({ options: { peers: [first.url.href] } });
    await meets(second, 1);
    const author = await testGuest(first, { platform });
    expect(author.link.transport).toBe(transport);
    const texts = [1, 5000, MAX_BLOCK_SIZE].map((size) => "x".repeat(size));
    for (const text of texts)
      await author.dht.put(valueOf(`${text.length}`, text, { recordRoute: true }), forever);
    await author.network.stop();

    const asker = await testGuest(second, { platform });
    for (const text of texts)
      expect(textOf(await firstResult(asker.dht, valueOf(`${text.length}`)))).toBe(text);
  },
);

describe("on HTTP/3", () => {
  test("messages go as datagrams, and arrive though a fifth are lost; a large one goes by stream", async () => {
    const relay = await testRelay();
    const guest = await testGuest(relay);
    const chance = new Chance("loss");
    const sizes = tap(guest, () => chance.next() < 0.2);
    const lengths = [10, 2000, 9000, 15_000, 40_000];
    await Promise.all(lengths.map((length) => guest.dht.put(valueOf("key", "x".repeat(length)), forever)));
    await eventually(() => expect(held(relay, "key")).toHaveLength(5));
    expect(lengths.filter((length) => sizes.has(216 + length))).toEqual([10, 2000, 9000, 15_000]);
  });

  test("messages go by stream if no datagram gets through", async () => {
    const relay = await testRelay();
    const guest = await testGuest(relay);
    tap(guest, () => true);
    await guest.dht.put(valueOf("key", "value"), forever);
    expect(held(relay, "key")).toEqual(["value"]);
  });

  test("a burst that is faster than the relay's pace is slowed, and none of it is lost", async () => {
    const relay = await testRelay();
    const guest = await testGuest(relay);
    const keys = Array.from({ length: 1000 }, (_, index) => `key ${index}`);
    await Promise.all(keys.map((key) => guest.dht.put(valueOf(key, "value"), forever)));
    await eventually(() => expect(keys.flatMap((key) => held(relay, key))).toHaveLength(1000));
  });
});

test("the DHT's channel is no reason to keep a link", async () => {
  const { link } = await testGuest(await testRelay());
  await eventually(() => expect(link.unusedFor).toBeGreaterThan(0));
});

test("a relay connects to another whose HELLO a guest offers", async () => {
  const [first, second] = [await testRelay(), await testRelay()];
  await (await testGuest(first)).dht.offerHello(second.dht.helloUrl(), forever);
  await meets(second, 1);
  expect(first.overlay.links.to(second.id).dialled).toBe(true);
});

test("a relay that is reached from the internet does not follow such a HELLO to loopback", async () => {
  const [exposed, hidden] = [await testRelay(), await testRelay()];
  const guest = await testGuest(exposed);
  await fetch(new URL("healthz", exposed.url), { headers: { "x-forwarded-for": "203.0.113.7" } });
  await guest.dht.offerHello(hidden.dht.helloUrl(), forever);
  await eventually(() => expect(exposed.overlay.dialer.isDue(hidden.id)).toBe(false));
  expect(exposed.overlay.book.get(hidden.id).floor).toBe("public");
  expect(hidden.overlay.links.all()).toEqual([]);
});

test("a relay keeps blocks and their paths across a restart, until they expire", async () => {
  const clock = new LeapingClock();
  const relay = await testRelay({ clock });
  const guest = await testGuest(relay);
  await guest.dht.put(valueOf("key", "lasting", { lifetime: DAY, recordRoute: true }), forever);
  await guest.dht.put(valueOf("key", "brief"), forever);
  await eventually(() => expect(held(relay, "key")).toHaveLength(2));
  const before = relay.dht.stored.under(8, keyOf("key"))[0];
  await guest.network.stop();
  await relay.stop();
  expect(JSON.stringify(await relay.store.listRecords("dht/"))).not.toContain("127.0.0.1");

  const [later, damaged] = [
    { version: 2, name: "later" },
    { version: 1, name: "damaged", message: "AAAA", until: Infinity },
  ];
  for (const record of [later, damaged]) await relay.store.writeRecord(`dht/${record.name}`, record);
  clock.leap(2 * HOUR);
  await relay.start();
  expect(relay.dht.stored.under(8, keyOf("key"))).toEqual([before]);
  clock.leap(DAY);
  await eventually(async () => expect(await relay.store.listRecords("dht/")).toEqual([later]));
});

describe("a link's UBlock", () => {
  const questionFor = (link) => ({ type: 9, key: fromBase32(topicOf(parseTarget(link))) });

  test("is put by the relay that keeps its copy", async () => {
    const relay = await testRelay();
    const sender = await testPeer(relay);
    const { link } = await sender.share(await sampleFile(100), HOUR);
    await sender.stop();
    const { expiresAt } = await firstResult((await testGuest(relay)).dht, questionFor(link));
    expect(expiresAt).toBeLessThanOrEqual(Date.now() + HOUR);
  });

  test("tells a recipient the file's name while the sender is away", async () => {
    const relay = await testRelay();
    const sender = await testPeer(relay);
    const file = await sampleFile(100, { name: "away.txt" });
    const { link } = await sender.share(file);
    await firstResult(relay.dht, questionFor(link));
    await sender.stop();

    const recipient = await testPeer(relay);
    const id = await recipient.api.download(link);
    await eventually(() =>
      expect(recipient.view(id)).toMatchObject({ file: { name: "away.txt" }, state: { phase: "locating" } }),
    );
    await sender.start();
    expect((await recipient.receive(link)).sha256).toBe(file.sha256);
  });
});

test("a peer's API puts, and streams results that can be cloned", async () => {
  const relay = await testRelay();
  const [author, asker] = [await testPeer(relay), await testPeer(relay)];
  const reader = asker.api.dhtGet({ type: 8, key: keyOf("key") }).getReader();
  await author.api.dhtPut(valueOf("key", "value", { recordRoute: true }));
  const { value } = await reader.read();
  expect([textOf(value), structuredClone(value)]).toEqual(["value", value]);
  await reader.cancel();
  await expect(
    asker.api
      .dhtGet({ type: 8, key: new Uint8Array(1) })
      .getReader()
      .read(),
  ).rejects.toThrow("64 bytes");
});
