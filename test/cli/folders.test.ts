/** The built command, with folders. */
import { execFileSync } from "node:child_process";
import { mkdir, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { toBase32 } from "../../src/bytes/base32.ts";
import { Catalog } from "../../src/files/catalog.ts";
import { keepIn } from "../../src/files/encode.ts";
import { failure, workspace } from "../support/cli.ts";
import { forger } from "../support/directories.ts";
import { temporaryStore } from "../support/disk.ts";
import { digestOf, digestOfDisk, digestOfZip, manyFiles, writeTree } from "../support/folders.ts";
import { codec, testPeer, testRelay } from "../support/network.ts";
import vectors from "../vectors/directory.json";

/** Serves the directory that `build` forges. Resolves with it, and with what a command needs to find it. */
async function served(build) {
  const [relay, store] = [await testRelay(), await temporaryStore()];
  const top = await build(forger(codec, keepIn(store, "tree")));
  await new Catalog(store).hold({ topic: toBase32(top.ref.query), holder: "tree", state: "complete", at: 0 });
  await testPeer(relay, { store });
  return { ...top, env: { VELDT_RELAY: relay.url.href } };
}

test("a tree of 10,000 small files arrives identical", { timeout: 180_000 }, async () => {
  const { veldt, folder } = await workspace();
  const tree = manyFiles(10_000);
  await writeTree(join(folder, "tree"), tree);
  const sent = await veldt(["send", "tree", "--json", "--relay", (await testRelay()).url.href]);
  expect(JSON.parse(sent.stdout)).toMatchObject({ name: "tree", files: 10_000 });

  const received = await veldt(["download", "-R", JSON.parse(sent.stdout).link, "-o", "copy"]);

  expect(received).toMatchObject({ status: 0, stdout: "copy\n" });
  expect(await digestOfDisk(join(folder, "copy"))).toEqual(digestOf(tree));
});

test("several paths give one link, without the links and pipes in them, and it can be piped as a ZIP", async () => {
  const { veldt, start, folder, list } = await workspace();
  const tree = { "notes.txt": "notes", docs: { ".hidden": "dot", "-v": "dash", void: {} } };
  await writeTree(folder, tree);
  await symlink("../notes.txt", join(folder, "docs/link"));
  execFileSync("mkfifo", [join(folder, "docs/pipe")]);

  const sent = await veldt(["send", "notes.txt", "docs/", "--relay", (await testRelay()).url.href]);
  expect(sent.stdout).toMatch(/^http\S+\n$/);
  expect(sent.stderr).toContain("Left out docs/link: it is a symbolic link.");
  expect(sent.stderr).toContain("Left out docs/pipe: it is not an ordinary file.");

  const link = sent.stdout.trim();
  expect(await veldt(["download", link])).toMatchObject({ status: 0, stdout: "notes and 1 more\n" });
  expect(await digestOfDisk(join(folder, "notes and 1 more"))).toEqual(digestOf(tree));
  expect(await veldt(["download", link])).toEqual(failure("notes and 1 more already exists"));
  expect(await list()).toEqual(["docs", "notes and 1 more", "notes.txt"]);

  const piped = start(["download", link, "-o", "-"]);
  const archive = Buffer.concat(await piped.child.stdout.toArray());
  expect(digestOfZip(archive)).toEqual(digestOf({ "notes and 1 more": tree }));
});

test("hostile names are changed and reported, and --force writes through no symbolic link", async () => {
  const { veldt, folder, list } = await workspace();
  const names = [
    "../../up",
    "/etc/abs",
    "..\\back",
    "AUX.TXT",
    "a:b",
    "\x1b[2J\u202etxt.exe",
    "same",
    "SAME",
    "link",
  ];
  const { uri, env } = await served(async (forge) =>
    forge.folder("..", [
      ...(await Promise.all(names.map((name) => forge.file(name, "x")))),
      await forge.folder("sub", [await forge.file("inner", "x")]),
    ]),
  );
  await writeTree(folder, { outside: { victim: "safe" }, download: { mine: "kept" } });
  await symlink("../outside", join(folder, "download/sub"));
  await symlink("../outside/victim", join(folder, "download/link"));

  const { status, stdout, stderr } = await veldt(["download", "-R", "--force", uri], env);

  expect({ status, stdout }).toEqual({ status: 0, stdout: "download\n" });
  expect(stderr).toContain("“../../up” is saved as “up”.");
  expect(stderr.match(/is saved as/g)).toHaveLength(7);
  expect(stderr.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
  expect(await list()).toEqual(["download", "outside"]);
  expect(await digestOfDisk(join(folder, "outside"))).toEqual(digestOf({ victim: "safe" }));
  expect((await list("download")).map((name) => name.toLowerCase()).sort()).toEqual(
    [
      "up",
      "etc_abs",
      "back",
      "_aux.txt",
      "a_b",
      "[2jtxt.exe",
      "same",
      "same (2)",
      "link",
      "sub",
      "mine",
    ].sort(),
  );
});

test("a path that is too long for the disk is reported, and the other files are written", async () => {
  const { veldt, folder } = await workspace();
  const { uri, env } = await served(async (forge) => {
    let deep = await forge.file("lost", "x");
    for (let depth = 0; depth < 17; depth++) deep = await forge.folder("d".repeat(250), [deep]);
    return forge.folder("top", [deep, await forge.file("zebra", "saved")]);
  });
  const outcome = await veldt(["download", "-R", uri], env);
  expect(outcome).toEqual(failure("the name is too long"));
  expect(outcome.stderr).toContain("Cannot write top: 2 of its entries are missing.");
  expect(await readFile(join(folder, "top/zebra"), "utf8")).toBe("saved");
});

test("a directory's URI gives the .gnd file, and with -R the folder beside it", async () => {
  const { veldt, folder } = await workspace();
  const { uri, content, env } = await served(async (forge) =>
    forge.folder("top", [await forge.file("a", "a")]),
  );
  expect(await veldt(["download", uri, "-o", "plain.gnd"], env)).toMatchObject({ status: 0 });
  expect(await veldt(["download", uri, "-R", "-o", "both.gnd"], env)).toMatchObject({
    status: 0,
    stdout: "both\n",
  });
  expect(await digestOfDisk(folder)).toEqual(
    digestOf({ "plain.gnd": content, "both.gnd": content, both: { a: "a" } }),
  );
});

test("directory lists GNUnet's directories, and goes on after a file that is none", async () => {
  const { veldt, folder } = await workspace();
  const paths = vectors.directories.map((_, index) => `${index}.gnd`);
  for (const [index, { base64 }] of vectors.directories.entries())
    await writeFile(join(folder, paths[index]), base64, "base64");
  await mkdir(join(folder, "folder"));
  await writeFile(join(folder, "text"), "not a directory");

  const { stdout } = await veldt(["directory", "--json", ...paths]);
  const sizeOf = (uri) => (uri.includes("/sks/") ? null : Number(uri.split(".")[2]));
  expect(
    stdout
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toEqual(
    vectors.directories.map(({ entries }) => ({
      entries: entries.map(({ filename, uri }) => ({ name: filename, uri, size: sizeOf(uri) })),
    })),
  );

  const mixed = await veldt(["directory", "text", "folder", paths[0]]);
  expect(mixed.status).toBe(1);
  expect(mixed.stderr).toContain("Cannot read text: it does not begin as a GNUnet directory does.");
  expect(mixed.stdout).toContain("  title: Small\n");
  expect(mixed.stdout).toContain(`a.txt (${vectors.directories[0].entries[1].uri}):\n  inlined: 6 B\n`);
});
