import { readFile } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { gnunetPair, gnunetPeer } from "../interop/gnunet-fs.ts";
import { bridgedRelay, expectListed, publish, publishThere } from "../support/bridge.ts";
import { eventually, MiB, sampleFile, sha256 } from "../support/files.ts";
import { anonymousPeer, results } from "../support/gap.ts";
import { testRelay } from "../support/network.ts";

const named = (name) => sampleFile(100_000, { name, seed: name });

// GNUnet holds back its queries to a neighbour for seconds, and for longer once it has had to repeat some.
test.each([0, 1])(
  "at level %i, files pass to and from a neighbour of the bridged GNUnet peer",
  async (level) => {
    const [near, far] = await gnunetPair(onTestFinished);
    const peer = await anonymousPeer(await bridgedRelay(near.sockets), level);
    const [theirs, ours] = [await named("theirs"), await named("ours")];

    const publication = await publish(peer, ours, { keywords: ["near"] });
    await expectListed(near, "near", [publication.uri]);
    expect(sha256(await readFile(await far.download(publication.uri, "ours")))).toBe(ours.sha256);

    const uri = await publishThere(far, theirs, "-k", "far");
    expect(await results(peer, "far")).toMatchObject([{ uri }]);
    expect((await peer.receive(uri)).sha256).toBe(theirs.sha256);
    for (const gnunet of [near, far]) expect(await gnunet.complaints()).toEqual([]);
  },
);

test("an anonymous publication reaches GNUnet from the next relay, although both are down in between", async () => {
  const gnunet = await gnunetPeer(onTestFinished);
  const bridge = await bridgedRelay(gnunet.sockets);
  const plain = await testRelay({ options: { peers: [bridge.url.href] } });
  await eventually(() => expect(plain.overlay.links.to(bridge.id)).toBeDefined());
  const peer = await anonymousPeer(plain);
  await peer.api.configure({ blocked: [bridge.id] });

  const file = await sampleFile(24 * MiB);
  const { uri } = await publish(peer, file, { keywords: ["late"] });
  await peer.stop();
  await eventually(async () =>
    expect(await bridge.store.listRecords("gnunet-migrant/")).toHaveLength(768 + 3 + 1 + 1),
  );
  await plain.stop();
  await bridge.stop();
  await bridge.start();
  await gnunet.start();
  await expectListed(gnunet, "late", [uri]);
  expect(sha256(await readFile(await gnunet.download(uri, "late")))).toBe(file.sha256);
  expect(await bridge.store.listRecords("gnunet-migrant/")).toEqual([]);
});
