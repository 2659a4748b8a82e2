import { expect, test } from "vitest";
import { collect, valuesOf } from "../../src/async/pipeline.ts";
import { concat, mapKey } from "../../src/bytes/bytes.ts";
import { content } from "../support/content.ts";
import { eventually, KiB, MiB, sha256 } from "../support/files.ts";
import { codec, testPeer, testRelay } from "../support/network.ts";
import { publicFile, scriptedSource } from "../support/sources.ts";

const SIZE = 17 * MiB + 5;
const FIRST_BLOCKS = 3;

const read = async (api, id, start, end) => concat(await collect(valuesOf(api.readRange(id, start, end))));

/** A download whose source sends its first inner blocks, and no more until it is released. */
async function stalledDownload(size) {
  const [relay, file] = [await testRelay(), await publicFile(size)];
  const { promise: released, resolve: release } = Promise.withResolvers();
  let answered = 0;
  const answer = async (query) => {
    if (++answered > FIRST_BLOCKS) await released;
    return file.blockFor(query);
  };
  const source = await scriptedSource(relay, file.topic, { answer });
  const peer = await testPeer(relay);
  const id = await peer.api.download(file.uri);
  await eventually(() => expect(source.asked.length).toBeGreaterThan(FIRST_BLOCKS));
  return { file, source, peer, id, release, bytes: await content(`sample-${size}`, size) };
}

test("a part that is read overtakes the rest, and any range has the file's bytes", async () => {
  const { file, source, peer, id, release, bytes } = await stalledDownload(SIZE);
  const late = read(peer.api, id, 14 * MiB + 1, 14 * MiB + 9);
  release();
  expect(await late).toEqual(bytes.slice(14 * MiB + 1, 14 * MiB + 9));
  expect(await peer.receive(file.uri)).toMatchObject({ sha256: file.sha256 });

  const order = source.asked.map(mapKey);
  const turnOf = async (start) => {
    const [leaf] = await codec.encode(bytes.slice(start, start + 32 * KiB));
    return order.indexOf(mapKey(leaf.query));
  };
  expect(await turnOf(14 * MiB)).toBeLessThan(await turnOf(12 * MiB));
  expect(await turnOf(14 * MiB)).toBeGreaterThan(0);

  const ranges = [
    [0, 1],
    [MiB - 1, MiB + 1],
    [8 * MiB - 1, 9 * MiB],
    [16 * MiB, Infinity],
    [SIZE, SIZE + 1],
    [7, 7],
  ];
  for (const [start, end] of ranges)
    expect(sha256(await read(peer.api, id, start, end))).toBe(sha256(bytes.slice(start, end)));
  await expect(read(peer.api, id, -1, 5)).rejects.toThrow(RangeError);
});

test("a read waits through a pause, unless it is cancelled", async () => {
  const { peer, id, release, bytes } = await stalledDownload(2 * MiB);
  const [kept, dropped] = [
    read(peer.api, id, MiB, MiB + 9),
    peer.api.readRange(id, MiB, MiB + 9).getReader(),
  ];
  const nothing = dropped.read();
  await peer.api.pause(id);
  await dropped.cancel();
  expect(await nothing).toMatchObject({ done: true });

  release();
  await peer.api.resume(id);
  expect(await kept).toEqual(bytes.slice(MiB, MiB + 9));
});

test("a read fails when its download is removed", async () => {
  const { peer, id } = await stalledDownload(2 * MiB);
  const failure = expect(read(peer.api, id, MiB, MiB + 9)).rejects.toThrow("the download was removed");
  await peer.api.remove(id);
  await failure;
  expect((await peer.store.usage(id)).bytes).toBe(0);
});
