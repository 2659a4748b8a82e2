import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { workspace } from "../support/cli.ts";
import { eventually, sha256 } from "../support/files.ts";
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
