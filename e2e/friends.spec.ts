import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ToxLab } from "../test/interop/toxcore.ts";
import { hashOf } from "./support/files.ts";
import {
  add,
  attach,
  befriend,
  entryOf,
  logOf,
  say,
  setName,
  shown,
  standingOf,
  talkTo,
  toFriends,
  toProfile,
} from "./support/friends.ts";
import { expect, test } from "./support/test.ts";

const MiB = 1024 * 1024;
const PROFILES = JSON.parse(readFileSync("test/vectors/tox-profile.json", "utf8"));

test("a browser and real clients befriend each other, talk, exchange files and reconnect @toxcore @namespaces", async ({
  lab,
}) => {
  const relay = await lab.relay("--tox", "0");
  const [node] = /(?<=^Tox node )\S+(?=\nListening on)/m.exec(relay.command.stdout);
  const tox = new ToxLab(lab.defer);
  const asked = await tox.toxcore([node], { args: ["--name", "Asked", "--echo"] });
  const asker = await tox.toxcore([node], { udp: false, args: ["--name", "Asker"] });
  const person = await lab.person(relay.url);
  await setName(person, "Tab");
  const id = await shown(person, "My ID");

  asker.say(`add ${id} It is <b>me</b>`);
  await add(person, `tox:${asked.id.toLowerCase().replace(/.{8}/g, "$& ")}`, "Hello from a tab");
  await say(person, "sent before we met");
  await asked.hears({ event: "friend-request", publicKey: id.slice(0, 64), text: "Hello from a tab" });
  await asked.hears({ event: "friend-name", text: "Tab" });
  await expect(logOf(person).getByText("sent before we met")).toHaveCount(2);
  await expect(entryOf(person, "sent before we met")).toContainText("Delivered");

  await toFriends(person);
  await person.sees("It is <b>me</b>");
  await person.button("Accept").click();
  await talkTo(person, "Asker");
  await asker.hears({ event: "friend-connection", status: "tcp" });
  asker.say("typing 0");
  await expect(standingOf(person)).toContainText("Typing…");
  asker.say("send 0 <img src=x onerror=alert(1)> Grüße");
  await person.sees("<img src=x onerror=alert(1)> Grüße");
  await say(person, "Привет");
  await asker.hears({ event: "friend-typing", typing: 1 });
  await asker.hears({ event: "message", text: "Привет" });

  const [ours, theirs] = [await lab.file(4 * MiB, "ours.bin"), await lab.file(4 * MiB, "theirs.bin")];
  asker.say(`sendfile 0 ${theirs.path}`);
  await attach(person, ours);
  const saved = await person.downloads("Accept");
  expect([saved.suggestedFilename(), await hashOf(await saved.path())]).toEqual([theirs.name, theirs.hash]);
  expect(await asker.hears({ event: "file-received" })).toMatchObject({ size: ours.size, sha256: ours.hash });
  await expect(entryOf(person, ours.name)).toContainText("Sent");
  await expect(entryOf(person, theirs.name)).toContainText("Received");

  await person.page.reload();
  await say(person, "back again");
  await asker.hears({ event: "message", text: "back again" });
  asker.say("send 0 welcome back");
  await person.sees("welcome back");
  await expect(logOf(person)).toContainText(/Grüße.*Привет.*theirs\.bin.*back again/s);
});

test("two browsers meet by invite link, hand over a file by link, and go direct once both allow it @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const [host, guest] = [await lab.person(relay.url), await lab.person()];
  await guest.page.addInitScript(() => {
    const create = RTCPeerConnection.prototype.createDataChannel;
    RTCPeerConnection.prototype.createDataChannel = function (label, options) {
      globalThis.calledFriend ||= label === "tox";
      return create.call(this, label, options);
    };
  });
  await guest.open(await shown(host, "Invite link"));
  await guest.button("Send request").click();
  await host.button("Accept").click();
  await talkTo(host);
  await expect(standingOf(guest)).toContainText("relayed");

  const allow = (person) => person.page.getByLabel("Connect directly");
  for (const person of [host, guest]) await person.button("More").click();
  await allow(host).click();
  await guest.sees("They have allowed it.");
  const file = await lab.file(MiB, "report.pdf");
  await attach(host, file);
  await expect(entryOf(guest, "report.pdf (1.05 MB)")).toBeVisible();
  await guest.button("Accept").click();
  await guest.saves(file);
  expect(await guest.page.evaluate(() => globalThis.calledFriend)).toBeFalsy();

  await allow(guest).click();
  for (const person of [host, guest]) await expect(standingOf(person)).toContainText("direct");
  await allow(host).click();
  for (const person of [host, guest]) await expect(standingOf(person)).toContainText("relayed");
  await allow(host).click();
  for (const person of [host, guest]) await expect(standingOf(person)).toContainText("direct");
  await relay.stop("SIGKILL");
  await say(guest, "no relay needed");
  await host.sees("no relay needed");
  await expect(entryOf(guest, "no relay needed")).toContainText("Delivered");
});

test("one client serves all tabs, notifies, keeps messages for a friend who is away, and blocks @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const [one, other] = [await lab.person(), await lab.person(relay.url)];
  await one.context.addInitScript(() => {
    // The headless shell has no notifications.
    globalThis.notified = [];
    globalThis.Notification = class {
      static permission = "granted";
      static requestPermission = async () => "granted";
      constructor(title) {
        globalThis.notified.push(title);
      }
      close() {}
    };
  });
  await one.open(relay.url);
  await setName(other, "Other");
  await befriend(one, other);
  await toProfile(one);
  await one.page.getByLabel("Notify me").click();
  await one.go("Library");
  await say(other, "are you there?");
  await expect(one.page.getByRole("img", { name: "New messages or requests" })).toBeVisible();
  await expect.poll(() => one.page.evaluate(() => globalThis.notified)).toEqual(["New message from Other"]);

  const leader = one.page;
  await one.newTab(relay.url);
  await talkTo(one);
  await say(one, "from a second tab");
  await other.sees("from a second tab");
  expect(one.page.workers()).toEqual([]);
  await leader.close();
  await say(one, "from the new leader");
  await other.sees("from the new leader");

  const setOnline = async () => {
    await toProfile(other);
    await other.page.getByLabel("Be online").click();
  };
  await setOnline();
  await expect(standingOf(one)).toContainText("Last seen");
  await say(one, "for later");
  await expect(entryOf(one, "for later")).toContainText("Waiting");
  await one.page.reload();
  await expect(entryOf(one, "for later")).toContainText("Waiting");
  await setOnline();
  await expect(entryOf(one, "for later")).toContainText("Delivered");
  await talkTo(other);
  await expect(logOf(other).getByText("for later")).toHaveCount(1);

  await one.button("More").click();
  for (let clicks = 0; clicks < 2; clicks++) await one.button("Block").click();
  await one.sees("No friends yet");
  await expect(standingOf(other)).toContainText("Last seen");
  await toProfile(one);
  await expect(one.page.getByRole("list", { name: "Blocked" }).getByRole("listitem")).toHaveCount(1);
});

test("Friends loads only when used, names a bad ID, and moves by profile and by backup @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const person = await lab.person();
  const scripts = [];
  person.page.on("request", (request) => scripts.push(request.url()));
  await person.open(relay.url);
  await person.leave(await lab.file(1000));
  expect(scripts.filter((url) => /assets\/(friends|service)-/.test(url))).toEqual([]);
  const first = await shown(person, "My ID");
  expect(person.page.workers().filter((worker) => worker.url().includes("friends-"))).toHaveLength(1);

  const { base64, passphrase, expected } = PROFILES.encrypted;
  await add(person, expected.toxId.replace("5F", "5E"));
  await person.sees("its checksum does not match");
  await add(person, first);
  await person.sees("This is your own ID");

  const path = join(lab.folder(), "qtox.tox");
  writeFileSync(path, Buffer.from(base64, "base64"));
  await toProfile(person);
  await person.page.getByLabel("Profile", { exact: true }).setInputFiles(path);
  for (const [typed, outcome] of [
    ["", "This profile is encrypted"],
    ["wrong", "This is not the profile's passphrase"],
    [passphrase, "Imported, and in use"],
  ]) {
    await person.page.getByLabel("Its passphrase").fill(typed);
    await person.button("Import").click();
    await person.sees(outcome);
  }
  const exported = await person.downloads("Export");
  expect(await lab.veldt("chat", "import", await exported.path()).output()).toBe(expected.toxId);
  expect(await shown(person, "My ID")).toBe(expected.toxId);

  await person.go("Settings");
  const form = (who, index) => who.page.getByRole("region", { name: "Backup" }).getByRole("form").nth(index);
  for (const label of ["New passphrase", "Repeat it"])
    await person.page.getByLabel(label).fill("four unrelated words here");
  const backup = await person.downloads(form(person, 0).getByRole("button"));
  const later = await lab.person(`${relay.url}/#/settings`);
  await form(later, 1)
    .locator("[type=file]")
    .setInputFiles(await backup.path());
  await form(later, 1).locator("[type=password]").fill("four unrelated words here");
  await form(later, 1).getByRole("button", { name: "Restore" }).click();
  await later.sees(/Restored \d+ items/);
  expect(await shown(later, "My ID")).toBe(expected.toxId);
  await later.sees(expected.friends[0].name);
  await toProfile(later);
  await later.button("Use").click();
  await expect(later.page.getByRole("list", { name: "Other identities here" })).toContainText(expected.name);
  expect(await shown(later, "My ID")).toBe(first);
});
