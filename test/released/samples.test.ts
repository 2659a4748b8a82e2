/** What each release wrote is opened by the built command. `e2e/released.spec.ts` does the same for the app. */
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { open } from "lmdb";
import { describe, expect, test } from "vitest";
import { openBackup } from "../../src/formats/backup.ts";
import { nodeCrypto } from "../../worker/codec-node-crypto.ts";
import { createCodec } from "../../worker/codec.ts";
import { failure, workspace } from "../support/cli.ts";
import { clockAt, HERE, PORT, RELEASES, unpack } from "./samples.ts";

const RELAY = ["--relay", `http://127.0.0.1:${PORT}`];

describe.for(RELEASES)("release %s", (release) => {
  async function unpacked() {
    const space = await workspace();
    const samples = await unpack(release, space.folder);
    const env = { ...clockAt(samples.openAt).env, VELDT_PASSPHRASE: samples.passphrase };
    const start = (home, ...args) => space.start([...args, "--home", home], env, "pipe");
    return {
      ...space,
      ...samples,
      start,
      /** Resolves with its output, once it has succeeded. */
      async run(home, ...args) {
        const { status, stdout, stderr } = await start(home, ...args).ended;
        expect(status, stderr).toBe(0);
        return stdout;
      },
      read: (name) => readFile(join(space.folder, name), "utf8"),
    };
  }

  test("its relay's home and its clients' homes go on working, and its links and its sealed file open", async () => {
    const { start, run, read, links, toxId } = await unpacked();
    await start("relay", "relay").prints("stdout", /Listening on/);
    const arrives = async (link, name, ...options) =>
      expect(await run("new", "download", link, "-o", "-", ...options)).toBe(await read(`files/${name}`));

    async function linksOpen() {
      // A HELLO names the relay's key, so this is also the relay's old identity.
      await arrives(links.file, "kept.txt", "--relay", links.hello);
      await run("new", "download", links.folder, "-o", "album");
      for (const name of ["album/Read me.txt", "album/shore/Zählung.txt"])
        expect(await read(name)).toBe(await read(`files/${name}`));
      expect(await start("new", "download", links.withdrawn).ended).toEqual(failure("stopped sharing"));
      expect(await start("new", "download", links.blocked).ended).toEqual(failure("operator removed"));
      expect(await run("new", "invite", "accept", links.invite)).toContain("of 200 MB");
      expect(await run("ada", "withdraw", links.file)).toContain("deleted its copy");
    }

    async function publicationsAreFound() {
      await arrives(links.channel, "issue-2.txt");
      expect(await run("new", "revocation", "test", links.revoked)).toBe("revoked\n");
      expect(await run("new", "dht", "get", "-k", "count", "-N", "1", ...RELAY)).toContain("twelve herons");
      if (process.platform !== "linux") return;
      expect(await run("new", "search", links.search, "-N", "1", "-f", "%u", ...RELAY)).toBe(links.uri);
      await arrives(links.uri, "indexed.txt", ...RELAY);
    }

    async function keysWork() {
      const bo = start("bo", "vault", "attend", ...RELAY);
      bo.child.stdin.write("y\n");
      await run("ada", "vault", "open", "will.sealed", ...RELAY);
      expect(await read("will.txt")).toBe(await read("files/will.txt"));
      expect(await run("ada", "chat", "id")).toBe(`${toxId}\n`);
      // The channel's key signs it, and the wallet pays for its copy.
      const next = await run("ada", "publish", "will.txt", "-P", "The Weekly", "--json", ...RELAY);
      expect(JSON.parse(next)).toMatchObject({ channel: links.channel });
    }

    await Promise.all([linksOpen(), publicationsAreFound(), keysWork()]);
    expect(await run("new", "revocation", "check", "old.revocation", "--difficulty", "1")).toContain("Valid");
  });

  test("its backup is restored whole, and no section of it is empty", async () => {
    const { run, folder, passphrase, vaultKey, toxId } = await unpacked();
    const file = new Uint8Array(await readFile(join(folder, "keys.backup")));
    const contents = await openBackup(await createCodec(nodeCrypto), file, passphrase);
    const { sections } = await new Response(contents).json();
    expect(sections.filter(({ items }) => items.length === 0)).toEqual([]);

    const added = sections.flatMap(({ items }) => items).length;
    const restored = await run("new", "restore", "keys.backup", "--json");
    expect(JSON.parse(restored)).toEqual({ added, present: 0, carried: 0 });
    expect(await run("new", "vault", "list")).toContain(vaultKey);
    expect(await run("new", "chat", "id")).toBe(`${toxId}\n`);
    expect(await run("new", "library")).toMatch(new RegExp(`${HERE}/files/issue-2.txt[^]*The Weekly`));
  });

  test("its relay's home is refused and left untouched once a newer version has used it", async () => {
    const { start, folder, hashOf } = await unpacked();
    const root = open({ path: join(folder, "relay/store"), noSubdir: false });
    await root.openDB({ name: "meta", encoding: "json" }).put("version", 1000);
    await root.close();
    const state = () =>
      Promise.all([readdir(join(folder, "relay"), { recursive: true }), hashOf("relay/store/data.mdb")]);
    const before = await state();
    expect(await start("relay", "relay").ended).toEqual(failure("a newer version of Veldt (format 1000)"));
    expect(await state()).toEqual(before);
  });
});
