import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { bridgedRelay, expectListed, rootRow, tap } from "../support/bridge.ts";
import { workspace } from "../support/cli.ts";
import { eventually, sampleFile, sha256 } from "../support/files.ts";
import { anonymousPeer, publish } from "../support/gap.ts";
import { gnunetPeer } from "./gnunet-fs.ts";

test("anonymous requests reach GNUnet through the bridge, and so does an anonymous publication", async () => {
  const gnunet = await (await gnunetPeer(onTestFinished)).start();
  const { folder, write, hashOf, veldt, relay: startRelay } = await workspace();
  const relay = await startRelay(["--gnunet", gnunet.config]);
  const anonymously = (...args) => veldt([...args, "-a", "1", "--relay", relay.url]);

  const theirs = await gnunet.publish(join(folder, await write("theirs.bin", 100_000)), "-n", "-k", "theirs");
  expect((await anonymously("search", "theirs", "-N", "1")).stdout).toContain(theirs);
  expect(await anonymously("download", theirs, "-o", "copy.bin")).toMatchObject({ status: 0 });
  expect(await hashOf("copy.bin")).toBe(await hashOf("theirs.bin"));

  const ours = (
    await anonymously("publish", await write("ours.bin", 90_000), "-D", "-k", "ours")
  ).stdout.trim();
  await eventually(async () => expect(await gnunet.search("ours")).toEqual([ours]));
  expect(sha256(await readFile(await gnunet.download(ours, "ours.bin")))).toBe(await hashOf("ours.bin"));
});

test("what is published in a bridge's own home is inserted at its own level, and withdrawn", async () => {
  const gnunet = await (await gnunetPeer(onTestFinished)).start();
  const wire = await tap(gnunet.sockets);
  const relay = await bridgedRelay(wire.sockets);
  const operator = await anonymousPeer(relay, 3, { store: relay.store });
  const file = await sampleFile(70_000);
  const { id, uri } = await publish(operator, file, { keywords: ["own"], channel: { name: "Quiet" } });
  await relay.logs("inserted into GNUnet", 2);
  await expectListed(gnunet, "own", [uri]);
  expect(sha256(await readFile(await gnunet.download(uri, "own.bin")))).toBe(file.sha256);
  // Three leaves, their parent, the keyword and the channel's entry.
  const puts = wire.messages.filter(({ type }) => type === 95);
  expect(puts.map(({ body }) => body.readUInt32BE(16))).toEqual(Array(6).fill(3));

  await operator.api.remove(id);
  await eventually(async () => expect(await rootRow(gnunet, uri)).toBeUndefined());
});
