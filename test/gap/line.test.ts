import { peerIdFromString } from "@libp2p/peer-id";
import { expect, test, vi } from "vitest";
import { toBase32 } from "../../src/bytes/base32.ts";
import { GAP } from "../../src/files/gap/underlay.ts";
import { decodeFrame, FRAME_SIZES } from "../../src/files/gap/wire.ts";
import { KEYWORD_NAMESPACE, ublockQuery } from "../../src/formats/ublock.ts";
import { fileOf, parseUri } from "../../src/formats/uri.ts";
import { eventually, MiB, sampleFile } from "../support/files.ts";
import { anonymousPeer, publish, results } from "../support/gap.ts";
import { testRelay } from "../support/network.ts";
import { messagesIn, tappable, Wiretap } from "../support/wiretap.ts";

/** A seeker, three relays and a publisher. Relays link to all that they hear of, so each peer blocks the far ones. */
async function lineOfFive(tap) {
  const relay = () => testRelay({ options: tappable });
  const relays = [await relay(), await relay(), await relay()];
  for (const { overlay } of relays) tap.watch(overlay);
  const endAt = async (near) => {
    const peer = await anonymousPeer(near, 1, { platform: tappable.platform });
    tap.watch(peer.network.overlay);
    await peer.api.configure({ blocked: relays.filter((other) => other !== near).map(({ id }) => id) });
    return peer;
  };
  const [seeker, publisher] = [await endAt(relays[0]), await endAt(relays[2])];
  relays[0].overlay.reputation.block([relays[2].id]);
  relays[2].overlay.reputation.block([relays[0].id]);
  relays[1].overlay.topology.name([relays[0].url.href, relays[2].url.href]);
  await eventually(() => expect(relays.map(({ overlay }) => overlay.links.all().length)).toEqual([2, 2, 2]));
  const ids = [seeker.network.links.self, ...relays.map(({ id }) => id), publisher.network.links.self];
  return { seeker, publisher, ids };
}

test("through a line of five, 16 MiB are found and fetched, and the ends learn nothing of each other", async () => {
  const tap = new Wiretap();
  const { seeker, publisher, ids } = await lineOfFive(tap);
  const file = await sampleFile(16 * MiB);
  const { uri } = await publish(publisher, file, { keywords: ["harbour"] });

  expect(await results(seeker, "harbour")).toMatchObject([{ uri, availability: "unchecked" }]);
  const id = await seeker.api.download(uri);
  // Five peers share this one thread.
  await vi.waitUntil(() => seeker.view(id).state.phase === "complete", { timeout: 150_000 });
  expect(await seeker.receive(uri)).toMatchObject({
    sha256: file.sha256,
    received: { direct: 0, relay: 0, forwarded: 0, anonymous: file.size + (512 + 2) * 128 },
  });

  const place = (id) => ids.indexOf(id);
  const streams = tap.streams().filter(({ bytes }) => bytes.length > 0);
  const hops = new Set(
    [...tap.connections.values(), ...streams].map(({ from, at }) => `${place(from)}>${place(at)}`),
  );
  expect([...hops].sort()).toEqual(["0>1", "1>0", "1>2", "2>1", "2>3", "3>2", "3>4", "4>3"]);

  const whoReceived = (among, ...forms) => {
    const holding = among.filter(({ bytes }) => forms.some((form) => bytes.includes(form)));
    return [...new Set(holding.map(({ at }) => place(at)))].sort();
  };
  // A peer's id is its public key, with a prefix. Only its own relay is told it, and may say it back.
  const knowersOf = (id) => whoReceived(streams, id, peerIdFromString(id).publicKey.raw);
  expect(knowersOf(ids[0]).filter((index) => index !== 0)).toEqual([1]);
  expect(knowersOf(ids[4]).filter((index) => index !== 4)).toEqual([3]);

  const [gap, rest] = [true, false].map((is) =>
    streams.filter(({ protocol }) => (protocol === GAP.id) === is),
  );
  // Relays also look a keyword up in the DHT, in their own name.
  const fromEnds = rest.filter(({ from }) => [0, 4].includes(place(from)));
  for (const key of [fileOf(parseUri(uri)).query, ublockQuery(KEYWORD_NAMESPACE.publicKey, "harbour")]) {
    expect(whoReceived(gap, key)).toEqual([0, 1, 2, 3, 4]);
    expect(whoReceived(fromEnds, key, toBase32(key))).toEqual([]);
  }
  // A provider record would name the file by another hash. All that the ends say in kad-dht is FIND_NODE for themselves.
  for (const { from, protocol, bytes } of fromEnds.filter((each) => each.protocol.includes("kad"))) {
    const findSelf = [42, 8, 4, 18, 38, ...peerIdFromString(from).toMultihash().bytes];
    expect([...bytes.subarray(bytes.indexOf(protocol) + protocol.length + 1)]).toEqual(findSelf);
  }

  const frames = gap.flatMap(messagesIn);
  expect(frames.filter(({ length }) => !FRAME_SIZES.includes(length))).toEqual([]);
  const [own, ...forwarded] = [0, 1, 2, 3].map((index) =>
    gap
      .filter(({ from, at }) => place(from) === index && place(at) === index + 1)
      .flatMap(messagesIn)
      .flatMap(decodeFrame)
      .flatMap(({ ask }) => ask ?? []),
  );
  expect(own.length).toBeGreaterThan(512);
  expect(Object.keys(own[0]).sort()).toEqual(["filter", "key", "kind", "priority", "ttl"]);
  const unchanged = ({ kind, key, filter }) => [kind, key, filter].join();
  const sent = new Set(own.map(unchanged));
  for (const asks of forwarded) {
    expect(asks.filter((ask) => !sent.has(unchanged(ask)))).toEqual([]);
    // No threshold on the other two fields tells the first hop from a later one much better than a coin does.
    for (const field of ["ttl", "priority"]) {
      const above = (among, limit) => among.filter((ask) => ask[field] > limit).length / among.length;
      const advantages = own.map((ask) => Math.abs(above(own, ask[field]) - above(asks, ask[field])));
      expect(Math.max(...advantages)).toBeLessThan(0.2);
    }
  }
});
