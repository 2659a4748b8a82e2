import { mkdir, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, workspace } from "../support/cli.ts";
import { eventually } from "../support/files.ts";
import { song } from "../support/media.ts";
import { testPeer } from "../support/network.ts";

/** A relay, commands that use it, and a peer elsewhere whose searches can be watched. */
async function setUp() {
  const space = await workspace();
  const relay = await space.relay();
  const env = { VELDT_RELAY: relay.url };
  const seeker = await testPeer(relay.url);
  /** Each time a new search, since one that is running looks only rarely at what it has found available. */
  const finds = async (query, expected) => {
    const id = await seeker.api.search(query);
    const listed = () =>
      seeker.view(id).results.map(({ file, availability }) => `${file.name} ${file.size} ${availability}`);
    await eventually(() => expect(listed()).toEqual(expected));
  };
  return { ...space, relay, env, seeker, finds, online: (...args) => space.veldt(args, env) };
}

test("a published song is found by its tags, fetched by the printed line, and gone after unindex", async () => {
  const { folder, write, veldt, online, hashOf, finds } = await setUp();
  await writeFile(join(folder, "it's.mp3"), song({ TIT2: "Café Noir", TPE1: "Trio" }));
  const uri = (await online("publish", "it's.mp3", "-k", "jazz", "-m", "album:Live")).stdout.trim();

  const found = await online(
    "search",
    "+CAFE\u0301",
    "+jazz",
    "live",
    "-N",
    "1",
    "-V",
    "-o",
    "results.gnd",
    "--home",
    "other",
  );
  expect(found.stdout).toContain(`#1:\nveldt download -o 'it'\\''s.mp3' ${uri}\n\n`);
  expect(found.stdout).toMatch(/title: Café Noir\n.*album: Live\n/s);
  expect(JSON.parse((await veldt(["directory", "--json", "results.gnd"])).stdout).entries).toMatchObject([
    { uri },
  ]);
  await veldt(["download", "-o", "copy", uri, "--home", "other"]);
  expect(await hashOf("copy")).toBe(await hashOf("it's.mp3"));
  expect((await veldt(["search", "-n", "trio", "-f", "%f:%130#j", "--prop-printf", "%p"])).stdout).toBe(
    "it's.mp3:Trio",
  );

  expect(await veldt(["unindex", "it's.mp3"])).toMatchObject({ status: 0 });
  expect(await veldt(["search", "-n", "trio"])).toMatchObject({ status: 0, stdout: "" });
  // The marker shows that the search has had its answers.
  await online("publish", await write("marker", 1), "-k", "trio");
  await finds("trio", ["marker 1 available"]);
  expect(await veldt(["unindex", "it's.mp3"])).toMatchObject(failure("is not published"));
});

test("a running peer serves an indexed file from where it lies, and stops when it changes", async () => {
  const { relay, write, veldt, seeker, hashOf, finds } = await setUp();
  const publish = async (...args) =>
    (await veldt(["publish", "-D", "-k", "kept", "--home", relay.home, ...args])).stdout.trim();
  const [indexed, inserted] = [
    await publish(await write("indexed", 3_000_000)),
    await publish("-n", await write("inserted", 1000)),
  ];
  const hash = await hashOf("inserted");
  expect((await seeker.receive(indexed)).sha256).toBe(await hashOf("indexed"));
  await seeker.api.remove(seeker.snapshot().downloads[0].id);

  await Promise.all([write("indexed", 3_000_000, "other"), write("inserted", 5)]);
  await finds("kept", ["inserted 1000 available"]);
  await relay.prints("stderr", /indexed has changed or gone/);
  expect((await seeker.receive(inserted)).sha256).toBe(hash);
  expect((await veldt(["library", "--home", relay.home])).stdout).toMatch(/^stale .*indexed .*\ninserted /);
});

test("a channel's link downloads its newest version, and a search for it lists them all", async () => {
  const { write, online, veldt, hashOf } = await setUp();
  const release = async (name) =>
    JSON.parse((await online("publish", await write(name, 100, name), "-P", "News", "--json")).stdout);
  const [first, second] = [await release("first"), await release("second")];
  expect(second.channel).toBe(first.channel);
  expect(await veldt(["download", first.channel, "-o", "newest", "--home", "other"])).toMatchObject({
    status: 0,
  });
  expect(await hashOf("newest")).toBe(await hashOf("second"));
  expect((await veldt(["search", first.channel, "-N", "2", "-f", "%f ", "--home", "other"])).stdout).toBe(
    "first second ",
  );
  expect(await veldt(["publish", "first", "-P", "News", "-N", "1"])).toMatchObject(
    failure("would make a loop"),
  );
});

test("a file that is added to, changed in and removed from a shared folder is found, replaced and withdrawn", async () => {
  const { folder, env, start, write, finds, seeker } = await setUp();
  await mkdir(join(folder, "shared/album"), { recursive: true });
  await Promise.all([
    write("shared/album/sunset.jpg", 70_000),
    write("shared/album/.secret", 1),
    write("shared/.secret", 1),
  ]);
  await symlink(join(folder, await write("secret", 1)), join(folder, "shared/secret"));
  await writeFile(
    join(folder, "meta.conf"),
    Buffer.from("\uFEFF[report.txt]\r\nkeywords = quarterly\r\n", "utf16le"),
  );
  let sharer = start(["auto-share", "shared", "--metadata", "meta.conf"], env);
  await sharer.prints("stdout", /Published .*album/);
  await finds("sunset secret", ["sunset.jpg 70000 available"]);

  await write("shared/report.txt", 100);
  await finds("quarterly", ["report.txt 100 available"]);
  await write("shared/report.txt", 200);
  await sharer.prints("stdout", /Withdrew .*report.*\nPublished .*report/);
  await finds("quarterly", ["report.txt 200 available"]);
  await rm(join(folder, "shared/report.txt"));
  await sharer.prints("stdout", /Withdrew .*report.txt \S+\.200\n/);
  await finds("quarterly sunset", ["sunset.jpg 70000 available"]);

  expect((await sharer.kill("SIGTERM")).status).toBe(0);
  await write("shared/report.txt", 300);
  sharer = start(["auto-share"], env);
  const [, uri] = await sharer.prints("stdout", /^Published .*report.txt (\S+)\n$/);
  expect((await seeker.receive(uri)).file.size).toBe(300);
  await finds("+quarterly +report", expect.arrayContaining(["report.txt 300 available"]));
});

test("-e shows what would be public of everything in a folder", async () => {
  const { folder, write, veldt } = await workspace();
  await mkdir(join(folder, "album"));
  await Promise.all([write("album/.env", 1), writeFile(join(folder, "album/a.mp3"), song({ TPE1: "Trio" }))]);
  const { stdout } = await veldt(["publish", "-e", "album"]);
  expect(stdout).toContain("\nalbum/.env\n");
  expect(stdout).toContain("\nalbum/a.mp3\n  mimetype: audio/mpeg\n  artist: Trio\n  keyword: Trio\n");
});

test("auto-share remembers -D, takes up another --metadata, and leaves what was published by hand", async () => {
  const { folder, write, veldt, start } = await workspace();
  const library = async () =>
    (await veldt(["library", "--json"])).stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line).keywords);
  await mkdir(join(folder, "shared"));
  await veldt(["publish", "-D", "-k", "manual", await write("shared/diary.txt", 10)]);
  let sharer = start(["auto-share", "-D", "shared"]);
  await sharer.prints("stdout", /Published/);
  await sharer.kill("SIGTERM");

  sharer = start(["auto-share"]);
  await sharer.prints("stderr", /Sharing/);
  await writeFile(join(folder, "meta.conf"), "[diary.txt]\nkeywords = chosen");
  await veldt(["auto-share", "--metadata", "meta.conf"]);
  await sharer.prints("stdout", /Published/);
  expect(await library()).toEqual([["manual"], ["chosen"]]);
});

test.for([
  [["search", "-n", "-s", "word"], "needs -o"],
  [["publish", "file", "-m", "colour:red"], "not TYPE:VALUE"],
  [["publish", "file", "-t", "1"], "need -P"],
  [["auto-share"], "Name a folder"],
  [["auto-share", ".", "--home", "home"], "your keys"],
  [["publish", ".", "--home", ".veldt"], "your keys"],
])("%j is wrong usage", async ([args, cause]) => {
  expect(await (await workspace()).veldt(args)).toMatchObject({ ...failure(cause), status: 2 });
});
