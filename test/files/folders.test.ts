/** Folders between peers. */
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { mapKey } from "../../src/bytes/bytes.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { encodeSource } from "../../src/files/encode-folder.ts";
import { keepIn } from "../../src/files/encode.ts";
import { formatFileUri } from "../../src/formats/uri.ts";
import { content } from "../support/content.ts";
import { forger } from "../support/directories.ts";
import { temporaryStore } from "../support/disk.ts";
import { flipBit, tamper, valve } from "../support/faults.ts";
import { KiB, MiB } from "../support/files.ts";
import { digestOf, digestOfMembers, manyFiles, sourceOf } from "../support/folders.ts";
import { codec, testPeer, testRelay } from "../support/network.ts";

const progress = () => undefined;
const saved = (peer, { id, contents }) => digestOfMembers(peer.api.readFolder(id, contents.fetched));
const complete = async (peer, link) => peer.reaches(await peer.api.download(link), { phase: "complete" });

async function files(count, size) {
  const names = Array.from({ length: count }, (_, index) => `${size}-${index}`);
  return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await content(name, size)])));
}

/** Publishes a tree into a store, each file and folder by itself if `holds` wants it. Resolves with the URI. */
async function publishInto(store, source, holds) {
  const catalog = new Catalog(store);
  const root = await encodeSource(source, {
    codec,
    progress,
    keep: async (blocks, _more, { name }) => (holds(name) ? store.put(name, blocks) : undefined),
    async encoded({ name }, _, { query }) {
      if (holds(name)) await catalog.hold({ topic: toBase32(query), holder: name, state: "complete", at: 0 });
    },
  });
  return formatFileUri(root);
}

test("a tree comes from the relay's copy, and then from its recipient, who has reloaded", async () => {
  const relay = await testRelay();
  const tree = { ...manyFiles(400), medium: await files(40, 40 * KiB), large: await content("l", 2 * MiB) };
  const sender = await testPeer(relay);
  const share = await sender.share(sourceOf("Größe", tree), DAY);
  await sender.stop();

  const first = await testPeer(relay);
  const view = await complete(first, share.link);
  expect(view.file).toEqual(share.file);
  expect(view.file).toMatchObject({ name: "Größe", folder: { files: 441 } });
  expect(await first.store.usage(view.id)).toEqual(await sender.store.usage(share.id));
  await first.stop();
  await first.start();
  expect(await saved(first, first.view(view.id))).toEqual(digestOf(tree));

  await sender.start();
  await sender.api.remove(share.id);
  await expect.poll(() => sender.view(share.id), { timeout: 40_000 }).toBeUndefined();
  const second = await testPeer(relay);
  const again = await complete(second, share.link);
  expect(again.received.relay).toBe(0);
  expect(await saved(second, again)).toEqual(digestOf(tree));
});

test("a folder's download goes on after a pause and a reload, and its removal leaves nothing", async () => {
  const relay = await testRelay();
  const tree = { a: await files(50, 20 * KiB), b: await files(50, 21 * KiB) };
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  const { link } = await sender.share(sourceOf("top", tree));
  const served = valve(sender.store, "get", 50);

  const id = await receiver.api.download(link);
  await served.reached;
  await expect
    .poll(async () => (await receiver.store.usage(id)).blocks, { timeout: 40_000 })
    .toBeGreaterThan(30);
  await receiver.api.pause(id);
  await receiver.stop();
  const stored = new Set(served.passed.slice(0, 30).map(mapKey));
  served.passed.length = 0;
  served.open();
  await receiver.start();
  expect(receiver.view(id).state).toMatchObject({ phase: "paused", progress: { totalBytes: 50 * 41 * KiB } });
  await receiver.api.resume(id);

  expect(await saved(receiver, await receiver.reaches(id, { phase: "complete" }))).toEqual(digestOf(tree));
  expect(served.passed.filter((query) => stored.has(mapKey(query)))).toEqual([]);
  await receiver.api.remove(id);
  expect(await receiver.store.usage(id)).toEqual({ blocks: 0, bytes: 0 });
});

test("a large folder is listed and then waits, and only what is picked is fetched", async () => {
  const relay = await testRelay();
  const [store, parts] = [await temporaryStore(), await files(3, 100 * KiB)];
  const forge = forger(codec, keepIn(store, "tree"));
  const entries = await Promise.all(Object.entries(parts).map(([name, bytes]) => forge.file(name, bytes)));
  const vast = { uri: entries[0].uri.replace(/\d+$/, "300000000"), metadata: forge.named("vast") };
  const { ref, uri } = await forge.folder("top", [...entries, vast]);
  await new Catalog(store).hold({ topic: toBase32(ref.query), holder: "tree", state: "complete", at: 0 });
  await testPeer(relay, { store });
  const receiver = await testPeer(relay);

  const id = await receiver.api.download(uri);
  const asking = await receiver.reaches(id, { phase: "asking", reason: "large" });
  expect(asking.file).toMatchObject({ name: "top", size: 300_000_000 + 300 * KiB, folder: { files: 4 } });
  const rows = await receiver.api.browse(id);
  await expect(receiver.api.readFolder(id, [rows[0].range]).getReader().read()).rejects.toThrow(
    "not been fetched",
  );

  for (const [count, row] of [rows[2], rows[0]].entries()) {
    await receiver.api.pick(id, [row.range]);
    await receiver.reaches(id, { phase: "complete" });
    expect((await receiver.store.usage(id)).bytes).toBe(ref.size + (count + 1) * (100 * KiB + 4 * 128));
  }
  delete parts[rows[1].name];
  expect(await saved(receiver, receiver.view(id))).toEqual(digestOf(parts));
  expect(await new Catalog(receiver.store).all()).toMatchObject([{ state: "partial" }]);
});

test("a directory whose files and folders are each published by someone else is fetched whole", async () => {
  const relay = await testRelay();
  const tree = {
    one: await files(10, 70 * KiB),
    two: await files(10, 71 * KiB),
    list: manyFiles(400)["写真"],
  };
  const source = sourceOf("top", tree);
  const [owner, other] = [await temporaryStore(), await temporaryStore()];
  const uri = await publishInto(owner, source, (name) => name === "top");
  await publishInto(other, source, (name) => name === "list" || /^\d+-\d+$/.test(name));
  await Promise.all([owner, other].map((store) => testPeer(relay, { store })));

  const receiver = await testPeer(relay);
  expect(await saved(receiver, await complete(receiver, uri))).toEqual(digestOf(tree));

  const plain = await receiver.reaches(await receiver.api.download(uri, { asFile: true }), {
    phase: "complete",
  });
  expect([plain.contents, plain.file.size]).toEqual([undefined, Number(uri.split(".").at(-1))]);
});

test("damage to a stored file of a folder is noticed on saving, and trying again repairs it", async () => {
  const relay = await testRelay();
  const tree = { large: await content("large", 2 * MiB), small: "small" };
  const [sender, receiver] = [await testPeer(relay), await testPeer(relay)];
  const view = await complete(receiver, (await sender.share(sourceOf("top", tree))).link);
  const damage = (block) => (block?.length === 32 * KiB ? flipBit(block) : block);
  const repair = tamper(receiver.store, "get", (blocks) => blocks.map(damage));

  await expect(saved(receiver, view)).rejects.toThrow("damaged");
  await receiver.reaches(view.id, { phase: "failed", problem: { code: "store-damaged" } });
  repair();
  await receiver.api.resume(view.id);
  expect(await saved(receiver, await receiver.reaches(view.id, { phase: "complete" }))).toEqual(
    digestOf(tree),
  );
});
