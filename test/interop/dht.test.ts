import { expect, onTestFinished, test } from "vitest";
import { toBase32 } from "../../src/bytes/base32.ts";
import { parseHelloUrl } from "../../src/formats/hello.ts";
import { keyOf, valueOf } from "../sim/r5n.ts";
import { firstResult, meets, testGuest } from "../support/dht.ts";
import { eventually } from "../support/files.ts";
import { forever, testRelay } from "../support/network.ts";
import { startGnunetDht } from "./gnunet-dht.ts";

const idOf = (relay) => relay.dht.helloUrl().split("/")[3];
const names = (keys) => keys.map((key) => toBase32(key));

test("GNUnet dials a relay by its HELLO URL, and values of any size pass both ways", async () => {
  const gnunet = await startGnunetDht(onTestFinished);
  const relay = await testRelay({ options: { r5nUdp: { port: 0 } } });
  await gnunet.offer(relay.dht.helloUrl());
  await meets(relay, 1);
  const guest = await testGuest(relay);

  for (const text of ["small", "large".repeat(12_000)]) {
    await gnunet.put(`theirs ${text.length}`, text);
    const { data } = await firstResult(guest.dht, valueOf(`theirs ${text.length}`));
    expect(Buffer.from(data).toString()).toBe(text);
    await guest.dht.put(valueOf(`ours ${text.length}`, text), forever);
    expect(await gnunet.get(`ours ${text.length}`, /Result 0/)).toContain(`\n${text}\n`);
  }
  expect(gnunet.complaints()).toBe("");
});

test("between two GNUnet peers that cannot see each other, a relay carries puts, gets and signed paths", async () => {
  const [left, right] = await Promise.all(
    [1, 2].map(() => startGnunetDht(onTestFinished, { discover: false })),
  );
  await left.put("earlier", "by result", "-R");
  const peers = [left, right].map(({ hello }) => parseHelloUrl(hello));
  const relay = await testRelay({ options: { r5nUdp: { port: 0, peers } } });
  await meets(relay, 2);
  const [leftId, relayId] = [left.id.slice(0, 4), idOf(relay).slice(0, 4)];

  const output = await right.get("earlier", /by result/, "-x", "-R");
  expect(output).toMatch(new RegExp(`GET path: ${leftId}-${relayId}\\b`));
  await left.put("later", "by put", "-x", "-R");
  await eventually(() => expect(relay.dht.stored.under(8, keyOf("later"))).toHaveLength(1));
  expect(await right.get("later", /by put/, "-x", "-R")).toMatch(
    new RegExp(`PUT path: ${leftId}-${relayId}\\b`),
  );

  const { route } = await firstResult((await testGuest(relay)).dht, valueOf("later"));
  expect([route.truncatedAt, names(route.put), names(route.get)]).toEqual([
    undefined,
    [left.id],
    [idOf(relay)],
  ]);
  expect(left.complaints() + right.complaints()).toBe("");
});

test("a relay that is told of one GNUnet peer discovers that peer's neighbour", async () => {
  const [known, other] = await Promise.all(
    [1, 2].map(() => startGnunetDht(onTestFinished, { discover: false })),
  );
  await other.offer(known.hello);
  // GNUnet's peers become neighbours with the first datagram.
  await other.put("key", "value");
  const relay = await testRelay({ options: { r5nUdp: { port: 0 } } });
  await (await testGuest(relay)).dht.offerHello(known.hello, forever);
  await meets(relay, 2);
  expect([...relay.dht.neighbours.routers].map(({ id }) => id).sort()).toEqual([known.id, other.id].sort());
});
