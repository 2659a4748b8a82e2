import { readFile } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { gnunetPair } from "../interop/gnunet-fs.ts";
import { bridgedRelay, expectListed, publish, publishThere } from "../support/bridge.ts";
import { sampleFile, sha256 } from "../support/files.ts";
import { anonymousPeer, results } from "../support/gap.ts";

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
