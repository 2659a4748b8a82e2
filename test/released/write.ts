/**
 * Writes the samples of a release, by using the built command and app as people do. A release's samples never change,
 * so it refuses a number that exists.
 *
 *   npm run build && npm run isolated -- node test/released/write.ts NUMBER
 */
import { existsSync } from "node:fs";
import { cp, mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "@playwright/test";
import { Command } from "../../e2e/support/command.ts";
import { entryOf, say, shown, talkTo } from "../../e2e/support/friends.ts";
import { Lab } from "../../e2e/support/lab.ts";
import { dumpDatabases } from "./databases.ts";
import { clockAt, HERE, packHome, PORT } from "./samples.ts";

const WRITTEN_AT = Date.UTC(2021, 5, 1, 12);
const PASSPHRASE = "crème brûlée at noon";
const PATIENCE = { timeout: 60_000 };
const RELAY_CONF = `version = 1\nport = ${PORT}\nstun-port = 0\nvouchers = required\nrevocation-difficulty = 1\n`;
/** The first takes two leaves and an inner block. */
const FILES = {
  "kept.txt": "Herons, counted at dawn.\n".repeat(1400),
  "album/Read me.txt": "Inlined in its directory.\n",
  "album/shore/Zählung.txt": "One folder further down.\n",
  ...Object.fromEntries(
    ["withdrawn", "blocked", "indexed", "issue-1", "issue-2", "old", "will", "served", "public", "draft"].map(
      (name) => [`${name}.txt`, `This is ${name}.txt.\n`],
    ),
  ),
};

const [release = ""] = process.argv.slice(2);
const target = join(import.meta.dirname, release);
if (!/^\d+$/.test(release) || existsSync(target)) throw new Error("Give a number that no release has yet.");

const lab = new Lab();
const [work, out] = [lab.folder(), lab.folder()];
const clock = clockAt(WRITTEN_AT);
const url = `http://127.0.0.1:${PORT}`;
const sample = (name) => ({ name, path: join(work, "files", name) });

/** `input` is all of its standard input. */
function start(home, args, input = "") {
  const script = `cd '${work}' && exec "$@" <<'END'\n${input}\nEND`;
  const prefix = ["env", `NODE_OPTIONS=${clock.env.NODE_OPTIONS}`, "sh", "-c", script, "sh"];
  const command = new Command([...args, "--home", home], prefix);
  lab.defer(() => command.stop("SIGKILL"));
  return command;
}

const local = (home, ...args) => start(home, args).output();
const online = (home, ...args) => local(home, ...args, "--relay", url);

async function shareFiles() {
  const invite = await local("relay", "invite", "make", "--allowance", "200MB", "--label", "For Ada");
  await local("ada", "invite", "accept", invite);
  const links = { invite, hello: await online("ada", "dht", "hello"), search: "gnunet://fs/ksk/herons" };
  const sent = { file: "kept.txt", folder: "album", withdrawn: "withdrawn.txt", blocked: "blocked.txt" };
  for (const [kind, name] of Object.entries(sent)) links[kind] = await online("ada", "send", `files/${name}`);
  await online("ada", "withdraw", links.withdrawn);
  await local("relay", "takedown", links.blocked, "--note", "A report");
  links.uri = await local("relay", "publish", `${HERE}/files/indexed.txt`, "-k", "herons");
  await online("ada", "dht", "put", "-k", "count", "-d", "twelve herons");

  const publish = (name, channel) =>
    online("ada", "publish", `${HERE}/files/${name}`, "--noindex", "-P", channel, "--json");
  await publish("issue-1.txt", "The Weekly");
  links.channel = JSON.parse(await publish("issue-2.txt", "The Weekly")).channel;
  links.revoked = JSON.parse(await publish("old.txt", "Old")).channel;
  await online("ada", "revocation", "prepare", "Old", "-o", join(out, "old.revocation"));
  return links;
}

async function makeVault() {
  const [ada, bo] = [await local("ada", "chat", "id"), await local("bo", "chat", "id")];
  await start("ada", ["chat", "--name", "Ada", "--relay", url], `/add ${bo}`).output();
  await start("bo", ["chat", "--name", "Bo", "--relay", url], `/add ${ada}`).output();
  const attending = start("bo", ["vault", "attend", "--relay", url], "y");
  const vaultKey = await online("ada", "vault", "create", "Family", "-k", "2", bo);
  await attending.printed(new RegExp(vaultKey));
  await attending.stop("SIGINT");
  await local(
    "stranger",
    "vault",
    "seal",
    "files/will.txt",
    "--to",
    vaultKey,
    "-o",
    join(out, "will.sealed"),
  );
  return { toxId: ada, vaultKey };
}

/** Runs in the page. Once `stalled` is set, nothing is encoded any more, so a publication stays a draft. */
function makeCodecStall() {
  globalThis.Worker = class extends Worker {
    constructor(script, options) {
      super(script, options);
      if (String(script).includes("codec"))
        this.postMessage = (...args) => globalThis.stalled || super.postMessage(...args);
    }
  };
}

/** Ada moves to a browser, which can do what commands do not keep: shares, downloads, searches and conversations. */
async function useBrowser(links) {
  await writeFile(join(work, "passphrase"), PASSPHRASE);
  await local("ada", "backup", "ada.backup", "--passphrase-file", "passphrase");
  const person = await lab.person();
  const { page } = person;
  await page.addInitScript(clock.script);
  await page.addInitScript(makeCodecStall);
  await person.open(`${url}/#/settings`);
  await page.getByLabel("Backup file").setInputFiles(join(work, "ada.backup"));
  await page.getByLabel("Its passphrase").fill(PASSPHRASE);
  await person.button("Restore").click();
  await person.sees(/Restored \d+ items/);

  await person.open(url);
  links.served = await person.send(sample("served.txt"), "none");
  await person.sees("Keep this tab open");
  await person.draft(sample("public.txt"));
  await page.getByLabel("Keep a copy on the relay").selectOption("day");
  await person.publish();
  await person.button("Publish another").click();
  await person.search("herons");
  await page.getByLabel("Keep this search running").check();
  await expect(person.results).toContainText(["indexed.txt"], PATIENCE);
  const go = (link) => page.evaluate((hash) => (location.hash = hash), new URL(link).hash);
  await go(links.file);
  await person.button("Save").waitFor();
  for (const [link, name] of [
    [links.channel, "issue-2.txt"],
    [links.revoked, "old.txt"],
  ]) {
    await go(link);
    await person.sees(name);
    await page.getByLabel("Follow this channel").check();
  }
  await online("ada", "revocation", "publish", join(out, "old.revocation"));
  await person.sees("has been revoked");

  links.friend = await shown(person, "Invite link");
  await talkTo(person, "Bo");
  await start("bo", ["chat", "--relay", url], "Did you count the herons?").output();
  await say(person, "Twelve.");
  await expect(entryOf(person, "Twelve.")).toBeVisible(PATIENCE);
  await person.go("Network");
  await person.addRelay(links.hello);

  await person.go("Settings");
  await page.getByRole("combobox", { name: "Anonymity" }).selectOption("1");
  await page.getByLabel("New passphrase").fill(PASSPHRASE);
  await page.getByLabel("Repeat it").fill(PASSPHRASE);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    person.button("Download backup").click(),
  ]);
  await download.saveAs(join(out, "keys.backup"));
  await page.getByRole("combobox", { name: "Anonymity" }).selectOption("0");

  await person.draft(sample("draft.txt"));
  await expect(page.getByLabel("Keywords", { exact: true })).toHaveValue(/draft/, PATIENCE);
  await page.evaluate(() => (globalThis.stalled = true));
  await person.button("Publish").click();
  await expect
    .poll(async () => JSON.stringify(await page.evaluate(dumpDatabases)), PATIENCE)
    .toContain("$file");
  // The same origin, with no app running in it.
  await page.goto(`${url}/healthz`);
  await writeFile(join(out, "browser.json.gz"), gzipSync(JSON.stringify(await page.evaluate(dumpDatabases))));
}

try {
  for (const [name, content] of Object.entries(FILES)) {
    await mkdir(dirname(sample(name).path), { recursive: true });
    await writeFile(sample(name).path, content);
  }
  await mkdir(join(work, "relay"));
  await writeFile(join(work, "relay/relay.conf"), RELAY_CONF);
  const relay = start("relay", ["relay"]);
  await relay.printed(/Listening on/);

  const links = await shareFiles();
  const identity = await makeVault();
  await useBrowser(links);
  await relay.stop();

  for (const home of ["relay", "ada", "bo"]) await packHome(join(work, home), join(out, home));
  for (const name of ["files", "relay/relay.conf"])
    await cp(join(work, name), join(out, name), { recursive: true });
  const samples = { openAt: WRITTEN_AT + 10 * 60_000, passphrase: PASSPHRASE, ...identity, links };
  await writeFile(join(out, "samples.json"), `${JSON.stringify(samples, null, 2)}\n`);
  await cp(out, target, { recursive: true });
} catch (error) {
  for (const { page } of lab.people) console.error(await page.innerText("body"));
  throw error;
} finally {
  await lab.close();
}
