/** The built command, when all goes well. */
import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/async/clock.ts";
import { failure, workspace } from "../support/cli.ts";
import { KiB, sampleFile } from "../support/files.ts";
import { testPeer, testRelay } from "../support/network.ts";

test("files that are sent are downloaded side by side, all in the relay's own home", async () => {
  const { relay, veldt, start, write, hashOf, list } = await workspace();
  const { url, home, kill } = await relay(["--max-keep", "1h"]);
  const env = { VELDT_HOME: home };
  const names = [await write("empty", 0), await write("Grüße 1.txt", 100 * KiB)];
  const before = Date.now();
  const sent = await Promise.all(
    names.map((name) => veldt(["send", name, "--json"], { ...env, VELDT_RELAY: url })),
  );
  expect(sent).toMatchObject([{ status: 0 }, { status: 0 }]);
  const [empty, text] = sent.map(({ stdout }) => JSON.parse(stdout));
  expect(text).toMatchObject({ name: names[1], size: 100 * KiB, link: expect.stringContaining(`${url}/#1`) });
  expect(Date.parse(text.expires)).toBeGreaterThanOrEqual(before + HOUR);
  expect(Date.parse(text.expires)).toBeLessThanOrEqual(Date.now() + HOUR);

  const piped = start(["download", text.link, "-o", "-"], env);
  const [plain, json, rival] = await Promise.all([
    veldt(["download", `<${empty.link.slice(0, 40)}`, `${empty.link.slice(40)}>.`, "-o", "nothing"], env),
    veldt(["download", text.link, "-o", "copy", "--json"], env),
    veldt(["relay", "--port", "0"], env),
  ]);
  expect(plain).toMatchObject({ status: 0, stdout: "nothing\n" });
  expect(JSON.parse(json.stdout)).toEqual({
    path: "copy",
    name: names[1],
    size: 100 * KiB,
    received: { direct: 0, forwarded: 0, relay: 100 * KiB + 4 * 128 },
  });
  expect(rival).toEqual(failure("another relay is running"));
  expect(await piped.ended).toMatchObject({ status: 0 });
  expect([await hashOf("nothing"), await hashOf("copy"), piped.stdoutHash()]).toEqual(
    await Promise.all([names[0], names[1], names[1]].map(hashOf)),
  );
  expect(await list("../relay/transfers")).toEqual([]);
  expect(await kill("SIGTERM")).toMatchObject({ status: 0, stdout: `Listening on ${url}\n` });
});

test("a published copy outlives a relay that is killed, until its own home withdraws it", async () => {
  const { relay, veldt, write, hashOf } = await workspace();
  const killed = await relay();
  const file = await write("file", 100 * KiB);
  const published = await veldt(["publish", file, "--relay", killed.url]);
  await killed.kill("SIGKILL");
  expect(published).toMatchObject({ status: 0, stderr: expect.stringContaining("keeps a copy until") });

  const env = { VELDT_RELAY: (await relay()).url };
  const [uri, stranger] = [published.stdout.trim(), { ...env, VELDT_HOME: "stranger" }];
  expect(await veldt(["withdraw", uri], stranger)).toEqual(
    failure("no copy of this file that was left from here"),
  );
  expect(await veldt(["download", uri], stranger)).toMatchObject({ status: 0, stdout: "download\n" });
  expect(await hashOf("download")).toBe(await hashOf(file));

  expect(await veldt(["withdraw", uri, "--json"], env)).toMatchObject({
    status: 0,
    stdout: '{"withdrawn":true}\n',
  });
  expect(await veldt(["download", uri, "-o", "late"], stranger)).toEqual(
    failure("stopped sharing this file"),
  );
});

test("send --seed serves its file and what its home has published, until it is interrupted", async () => {
  const relay = await testRelay();
  const { veldt, start, write, hashOf, list } = await workspace();
  const { stdout: uri } = await veldt(["publish", await write("public", 40 * KiB)]);
  const seed = start(["send", "--seed", await write("private", 50 * KiB), "--relay", relay.url.href]);
  const [link] = await seed.prints("stdout", /http.*\n/);

  const receiver = await testPeer(relay);
  expect(await receiver.receive(link)).toMatchObject({
    sha256: await hashOf("private"),
    received: { relay: 0 },
  });
  expect(await receiver.receive(uri)).toMatchObject({ sha256: await hashOf("public") });
  expect(await seed.kill("SIGINT")).toMatchObject({ status: 0 });
  expect(await list("../.veldt/transfers")).toEqual([]);
});

test("a sender's file name cannot leave the folder or drive the terminal", async () => {
  const { veldt, hashOf, list } = await workspace();
  const file = await sampleFile(1, { name: "../\x1b[2J\x9b.txt" });
  const { link } = await (await testPeer(await testRelay())).share(file, DAY);
  const { stdout, stderr } = await veldt(["download", link, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ path: "[2J.txt", name: file.name });
  expect((stdout + stderr).replaceAll("\n", "")).not.toMatch(/\p{Cc}/u);
  expect(await list()).toEqual(["[2J.txt"]);
  expect(await hashOf("[2J.txt")).toBe(file.sha256);
});
