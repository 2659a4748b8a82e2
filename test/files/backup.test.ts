import { argon2Sync, createHash } from "node:crypto";
import { expect, test } from "vitest";
import { DAY } from "../../src/async/clock.ts";
import { toBase32 } from "../../src/bytes/base32.ts";
import { concat, utf8 } from "../../src/bytes/bytes.ts";
import { FileLocks } from "../../src/cli/locks.ts";
import { systemRandom } from "../../src/crypto/random.ts";
import { makeBackup, restoreBackup } from "../../src/files/backup/backup.ts";
import { channelId, channelTable } from "../../src/files/publish/channels.ts";
import { MAX_BACKUP_BYTES, openBackup, sealBackup } from "../../src/formats/backup.ts";
import { temporaryFolder, temporaryStore } from "../support/disk.ts";
import { eventually, KiB, sampleFile } from "../support/files.ts";
import { codec, testPeer, testRelay } from "../support/network.ts";

const PASSPHRASE = "crème brûlée at noon";
const problem = (code) => ({ problem: { code } });
/** The real function at a cost that a test can afford. */
const cheap = { stretch: (words, salt) => codec.stretch(words, salt, { memoryKiB: 8, passes: 1, lanes: 1 }) };

async function device() {
  const locks = new FileLocks(await temporaryFolder());
  return { store: await temporaryStore(), locks, codec: cheap, random: systemRandom };
}

const sealed = (contents) =>
  sealBackup({ codec: cheap, random: systemRandom }, utf8(JSON.stringify(contents)), PASSPHRASE);

function rehashed(file, offset, value) {
  const body = file.slice(0, -32).with(offset, value);
  return concat([body, createHash("sha256").update(body).digest()]);
}

test("passphrases are stretched as by OpenSSL's Argon2id", async () => {
  const [message, nonce] = [utf8(PASSPHRASE), systemRandom(16)];
  const expected = argon2Sync("argon2id", {
    message,
    nonce,
    memory: 64,
    passes: 3,
    parallelism: 4,
    tagLength: 32,
  });
  expect(await codec.stretch(message, nonce, { memoryKiB: 64, passes: 3, lanes: 4 })).toEqual(
    new Uint8Array(expected),
  );
});

test("a passphrase works however its accents are composed, and no other does", async () => {
  const file = await sealed("words");
  expect(await openBackup(cheap, file, `${PASSPHRASE.normalize("NFD")} `)).toEqual(utf8('"words"'));
  for (const wrong of ["", PASSPHRASE.toUpperCase()])
    await expect(openBackup(cheap, file, wrong)).rejects.toMatchObject(problem("passphrase-wrong"));
  await expect(makeBackup(await device(), "too short")).rejects.toMatchObject(problem("passphrase-short"));
});

test("damaged, cut-off, foreign, newer and costly files are each told apart", async () => {
  const file = await sealed("words");
  const fails = (bytes, code) =>
    expect(openBackup(cheap, bytes, PASSPHRASE)).rejects.toMatchObject(problem(code));
  for (let at = 0; at < file.length; at++) {
    await fails(file.with(at, file[at] ^ 2), at < 8 ? "backup-foreign" : "backup-damaged");
    await fails(file.slice(0, at), at < 8 ? "backup-foreign" : "backup-damaged");
  }
  await fails(rehashed(file, 9, 2), "backup-too-new");
  await fails(rehashed(file, 10, 0xff), "malformed");
});

test("no backup is made that is too large to restore", async () => {
  const making = sealBackup(
    { codec: cheap, random: systemRandom },
    new Uint8Array(MAX_BACKUP_BYTES),
    PASSPHRASE,
  );
  await expect(making).rejects.toThrow("more than 268 MB");
});

test("one unusable item stops a restore before anything is written", async () => {
  const here = await device();
  const secrets = {
    name: "secrets",
    version: 1,
    items: [{ name: "owner", secret: toBase32(systemRandom(32)) }],
  };
  const file = await sealed({ sections: [secrets, { name: "shares", version: 1, items: [{ id: "../x" }] }] });
  await expect(restoreBackup(here, file, PASSPHRASE)).rejects.toMatchObject(problem("malformed"));
  expect(await here.store.listRecords("")).toEqual([]);
});

test("what only a newer version can use is carried into the next backup", async () => {
  const here = await device();
  const sections = [
    { name: "unheard-of", version: 1, items: [{ key: "A" }] },
    { name: "secrets", version: 2, items: [{ key: "B" }] },
  ];
  expect(await restoreBackup(here, await sealed({ sections }), PASSPHRASE)).toEqual({
    added: 0,
    present: 0,
    carried: 2,
  });
  const next = await openBackup(cheap, await makeBackup(here, PASSPHRASE), PASSPHRASE);
  expect(await new Response(next).json()).toEqual({ sections: expect.arrayContaining(sections) });
});

test("two channels of one name both keep their keys, and one channel's versions are joined", async () => {
  const [there, here] = [await device(), await device()];
  const version = (number) => ({ id: `${number}`, nextId: `${number + 1}`, uri: `uri-${number}` });
  const key = () => toBase32(systemRandom(32));
  const [theirs, ours] = [1, 2].map(() => ({
    name: "News",
    privateKey: key(),
    publicKey: key(),
    versions: [version(1)],
  }));
  await channelTable(here).put(channelId("News"), ours);
  for (const versions of [[version(1)], [version(1), version(2)], [version(1)]]) {
    await channelTable(there).put(channelId("News"), { ...theirs, versions });
    await restoreBackup(here, await makeBackup(there, PASSPHRASE), PASSPHRASE);
  }
  expect((await channelTable(here).list()).sort((a, b) => a.name.length - b.name.length)).toEqual([
    ours,
    { ...theirs, name: "News (2)", versions: [version(1), version(2)] },
  ]);
});

test("a restored library joins the one that is there, and the copies of both can be withdrawn", async () => {
  const relay = await testRelay();
  const [old, fresh] = [await testPeer(relay), await testPeer(relay)];
  const files = await Promise.all([1, 2, 3, 4].map((size) => sampleFile(size * KiB)));
  const [kept, direct] = [await old.share(files[0], DAY), await old.share(files[1])];
  const own = await fresh.share(files[2], DAY);
  const received = await old.receive(own.link);
  const terms = {
    keywords: ["heron"],
    metadata: [],
    lifetime: 9 * DAY,
    replication: 1,
    priority: 1,
    keepFor: DAY,
  };
  const published = await old.api.publish(files[3], { ...terms, channel: { name: "News" } });
  await old.reaches(published, { phase: "published" });
  await old.api.keep(await old.api.search("heron"), true);
  await old.api.keep(await old.api.follow(old.snapshot().channels[0].link), true);
  const { channels } = old.snapshot();
  const backup = await old.api.backUp(PASSPHRASE);
  await old.stop();

  expect(await fresh.api.restore(backup, PASSPHRASE)).toEqual({ added: 8, present: 0, carried: 0 });
  expect(await fresh.api.restore(backup, PASSPHRASE)).toEqual({ added: 0, present: 8, carried: 0 });
  expect(fresh.snapshot()).toMatchObject({
    channels,
    searches: [{ query: "heron" }],
    follows: [{ kept: true }],
  });
  await fresh.reaches(kept.id, kept.state);
  await fresh.reaches(direct.id, problem("share-not-here"));
  await fresh.reaches(published, { phase: "published", copy: { phase: "kept" } });
  await fresh.reaches(received.id, { phase: "paused" });
  await fresh.api.resume(received.id);
  expect((await fresh.receive(own.link)).sha256).toBe(files[2].sha256);

  for (const id of [kept.id, own.id, published]) await fresh.api.remove(id);
  await eventually(async () => expect(await relay.store.holders()).toEqual(new Map()));
});
