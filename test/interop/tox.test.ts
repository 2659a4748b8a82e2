import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test as base } from "vitest";
import { content } from "../support/content.ts";
import { MiB, sha256 } from "../support/files.ts";
import { ToxLab } from "./toxcore.ts";

const test = base.extend({
  // Vitest reads a fixture's dependencies from this pattern, and requires one.
  // eslint-disable-next-line no-empty-pattern
  lab: async ({}, use) => {
    const cleanUps = [];
    await use(await ToxLab.apart((cleanUp) => cleanUps.unshift(cleanUp)));
    for (const cleanUp of cleanUps) await cleanUp();
  },
});

const connected = (status = /udp|tcp/) => ({ event: "friend-connection", status });
const online = (connection = /direct|relayed/) => ({ type: "friend", friend: { connection } });

async function befriend(asker, other) {
  asker.say(`/add ${other.id} Hello`);
  await other.hears({ type: "request", request: { key: asker.key, message: "Hello" } });
  other.say("/accept");
  await Promise.all([asker.hears(online()), other.hears(online())]);
}

async function sample(lab, size) {
  const [path, bytes] = [join(lab.folder(), "sample.bin"), await content(`tox ${size}`, size)];
  writeFileSync(path, bytes);
  return { path, size, sha256: sha256(bytes) };
}

describe.concurrent("with Debian's toxcore", () => {
  test.for([
    ["over UDP", true, true, "udp"],
    ["over TCP only", false, false, "tcp"],
    ["one over UDP and one over TCP", true, false, "tcp"],
  ])(
    "two real clients with a relay as their only node befriend and chat: %s",
    async (row, { lab, expect }) => {
      const [, firstUdp, secondUdp, status] = row;
      const { node } = await lab.relay();
      const first = await lab.toxcore([node], { udp: firstUdp });
      const second = await lab.toxcore([node], { udp: secondUdp, args: ["--echo"] });
      first.say(`add ${second.id} Grüße`);
      expect(await second.hears({ event: "friend-request" })).toMatchObject({
        publicKey: first.key,
        text: "Grüße",
      });
      await Promise.all([first.hears(connected(status)), second.hears(connected(status))]);
      first.say("send 0 there and back");
      expect((await first.hears({ event: "message" })).text).toBe("there and back");
    },
  );

  test.for([
    ["over UDP", true],
    ["over TCP only", false],
  ])(
    "veldt chat befriends a real client among tox-bootstrapd nodes alone: %s",
    async ([, udp], { lab, expect }) => {
      const first = await lab.bootstrapd();
      const nodes = [first, await lab.bootstrapd(first), await lab.bootstrapd(first)];
      const real = await lab.toxcore(nodes.slice(0, 2), { args: ["--name", "Zoë 李", "--status", "here"] });
      const ours = await lab.chat(nodes.slice(1), { udp, args: ["--name", "Ours"] });
      if (udp) {
        ours.say(`/add tox:${real.id.toLowerCase()} Hello`);
        await real.hears({ event: "friend-request", publicKey: ours.key, text: "Hello" });
      } else {
        real.say(`add ${ours.id} Hello`);
        await ours.hears({ type: "request", request: { key: real.key, message: "Hello" } });
        ours.say("/accept");
      }
      await ours.hears(online(udp ? "direct" : "relayed"));
      await real.hears({ event: "friend-name", text: "Ours" });
      for (const line of ["away", "typing 0", "send 0 Привет"]) real.say(line);
      const friend = { name: "Zoë 李", statusMessage: "here", presence: "away", typing: true };
      await ours.hears({ type: "friend", friend });
      await ours.hears({ type: "message", text: "Привет" });
      await real.hears({ event: "receipt" });

      const long = "🦊é".repeat(400);
      for (const line of ["/busy", long]) ours.say(line);
      await real.hears({ event: "friend-presence", presence: 2 });
      const parts = [await real.hears({ event: "message" }), await real.hears({ event: "message" })];
      expect(parts.map(({ text }) => text).join("")).toBe(long);
      await ours.hears({ type: "receipt", id: (await ours.hears({ type: "sent" })).id });

      // No chunk, whole chunks, and a short last one.
      for (const size of [0, 2 * 1371, MiB / 4]) {
        const { path, ...file } = await sample(lab, size);
        ours.say(`/file ${path}`);
        expect(await real.hears({ event: "file-received" })).toMatchObject(file);
        real.say(`sendfile 0 ${path}`);
        await ours.hears({ type: "transfer", transfer: { direction: "in", state: { phase: "offered" } } });
        ours.say("/get");
        const saved = await ours.hears({ type: "saved" });
        expect(sha256(readFileSync(join(ours.folder, saved.path)))).toBe(file.sha256);
      }
      expect([await ours.finish(), ours.stderr]).toEqual([0, ""]);
      await real.hears(connected("none"));
    },
  );

  test("two of veldt chat behind NATs punch holes, and go on when every node is gone", async ({
    lab,
    expect,
  }) => {
    const first = await lab.bootstrapd();
    const nodes = [first, await lab.bootstrapd(first)];
    const homes = [await lab.internet.home(), await lab.internet.home()];
    const [one, other] = await Promise.all(homes.map((host) => lab.chat(nodes, { host })));
    await befriend(one, other);
    const direct = (client) => client.events.findLast(({ friend }) => friend)?.friend.connection === "direct";
    await expect.poll(() => direct(one) && direct(other), { timeout: 60_000 }).toBe(true);
    for (const home of homes) home.run(`ip route add blackhole ${lab.address}`);
    one.say("through both NATs");
    await other.hears({ type: "message", text: "through both NATs" });
    await one.hears({ type: "receipt" });
  });

  test("users of relays that have joined one network reach each other and a real client", async ({
    lab,
    expect,
  }) => {
    const node = await lab.bootstrapd();
    const relays = await Promise.all([lab.relay(node), lab.relay(node)]);
    const real = await lab.toxcore([node], { udp: false, args: ["--echo"] });
    const [one, other] = await Promise.all(relays.map(({ url }) => lab.chat([url], { udp: false })));
    other.say(`/add ${real.id}`);
    other.say("sent before we met");
    await other.hears({ type: "message", key: real.key, text: "sent before we met" });
    await befriend(one, other);
    one.say("across relays");
    expect((await other.hears({ type: "message", key: one.key })).text).toBe("across relays");

    const status = lab.veldt(["status", "--metrics"], { folder: relays[0].folder });
    for (const name of ["clients", "nodes", "sent_bytes_total", "received_bytes_total"])
      await status.hears({ line: new RegExp(`^veldt_tox_${name} [1-9]`) });
  });

  test("a profile goes from Veldt to a real client and back, encrypted", async ({ lab, expect }) => {
    const [ours, theirs] = [{ folder: lab.folder() }, { folder: lab.folder() }];
    const [profile, secret] = [join(ours.folder, "me.tox"), join(ours.folder, "secret")];
    writeFileSync(secret, "ünïcode 🔑");
    const { line: id } = await lab.veldt(["chat", "id"], ours).hears({ line: /./ });
    expect(await lab.veldt(["chat", "export", profile, "--passphrase-file", secret], ours).exited).toBe(0);
    const real = await lab.toxcore([], {
      args: ["--save", profile, "--passphrase", "ünïcode 🔑", "--name", "Renamed"],
    });
    expect(real.id).toBe(id);
    real.say(`add ${(await lab.toxcore([])).id} Hello`);
    await real.hears({ event: "friend" });
    await real.finish();
    const imported = lab.veldt(["chat", "import", profile, "--passphrase-file", secret, "--json"], theirs);
    expect(await imported.hears({})).toMatchObject({ id, name: "Renamed", friends: 1 });
  });
});

describe.concurrent("veldt chat", () => {
  test("works between the users of a relay with no flags, and a script waits for its receipts", async ({
    lab,
    expect,
  }) => {
    const { url } = await lab.plainRelay();
    const [one, other] = await Promise.all([lab.chat([url]), lab.chat([url], { args: ["--name", "Other"] })]);
    await befriend(one, other);
    await one.hears({ friend: { name: "Other" } });
    expect(await one.finish()).toBe(0);

    const script = lab.veldt(["chat", "--relay", url, "--to", "other"], { folder: one.folder });
    // More lines than a friend's queue holds.
    const lines = Array.from({ length: 5000 }, (_, index) => `line ${index}`);
    script.say([...lines, "//from a script"].join("\n"));
    expect(await script.finish(), script.stderr).toBe(0);
    await other.hears({ type: "message", text: "/from a script" });
    const heard = other.events.filter(({ type }) => type === "message").map(({ text }) => text);
    expect(heard).toEqual([...lines, "/from a script"]);
  });

  test("names a bad ID or command, and shows a friend's words as text", async ({ lab, expect }) => {
    const node = await lab.bootstrapd();
    const other = await lab.chat([node], { args: ["--name", "Other"] });
    const plain = lab.veldt(["chat", "--node", node]);
    const [id] = /\w{76}/.exec((await plain.hears({ line: /Your Tox ID/ })).line);
    const mistyped = (other.id[0] === "0" ? "1" : "0") + other.id.slice(1);
    for (const line of [`/add ${mistyped}`, `/add ${id}`, "/frobnicate", `/accept ${other.key}`])
      plain.say(line);
    other.say(`/accept ${id.slice(0, 64)}`);
    other.say("\x1b[2Jwiped");
    expect((await plain.hears({ line: /wiped/ })).line).toBe(
      `<Other (${other.key.slice(0, 8)})> \uFFFD[2Jwiped`,
    );
    expect(await plain.finish()).toBe(1);
    expect(plain.stderr).toMatch(/checksum does not match.*your own ID.*There is no \/frobnicate/s);
  });
});
