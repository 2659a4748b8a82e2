/**
 * Walks through the app, and pictures each screen and state wide and on a phone, in light and in dark. Contact sheets
 * go to screenshots/, and the README's two pictures to docs/images/.
 *
 *   npm run screenshots [-- STORY…]
 */
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { writeTree } from "../test/support/folders.ts";
import { Album } from "./support/album.ts";
import { noise } from "./support/audio.ts";
import { tick } from "./support/folders.ts";
import { friendsStories } from "./support/friends-stories.ts";
import { Lab } from "./support/lab.ts";
import { StaticHost } from "./support/static-host.ts";
import { trustStories } from "./support/trust-stories.ts";
import { greyVideo } from "./support/video.ts";

const SHEETS = "screenshots";
const README_PICTURES = "docs/images";

const lab = new Lab();
const relay = await lab.relay("--port", "7480");
const album = new Album(await lab.person());
const arrive = (url, options = {}) => lab.person(url, { deviceScaleFactor: 2, ...options });
const linkTo = (path, { url } = relay) => lab.veldt("send", path, "--relay", url).output();

async function written(name, content) {
  const path = join(lab.folder(), name);
  await (content.constructor === Object ? writeTree(path, content) : writeFile(path, content));
  return { path, name };
}

const survey = () =>
  written("Wetland survey", {
    ".notes": "Counted at dawn.",
    "Counts by species, October to December.csv": "heron,12\n".repeat(4000),
    "Read me.txt": "Counted at dawn.",
    Maps: { "North shore.pdf": new Uint8Array(1_400_000), "South shore.pdf": new Uint8Array(900_000) },
    Recordings: { "Bittern.wav": new Uint8Array(2_600_000) },
  });

async function limit(person, direction, speed) {
  await person.go("Settings");
  await person.page.getByLabel(`${direction} speed`).selectOption(speed);
}

const stories = {
  ...friendsStories(lab, album),
  ...trustStories(lab, album),

  async sending() {
    const person = await arrive(relay.url);
    const { page } = person;
    await person.sees("Send a file, privately");
    await album.add(person, "home");
    await limit(person, "Upload", "500 kB/s");
    await person.go("Send");
    await person.send(await lab.file(48_000_000, "Wetland at dawn.mp4"));
    await person.sees("left");
    await album.add(person, "uploading");
    await limit(person, "Upload", "No limit");
    await person.go("Send");
    await person.sees("You can close this tab");
    await album.add(person, "sent");
    await album.frame(person, join(README_PICTURES, "send.webp"), "light", { width: 900, height: 640 });

    await person.button("Stop sharing").click();
    await person.sees("Sharing stopped");
    await page.evaluate(() => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", "Counted at dawn.");
      document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    });
    await person.sees("Ready to send");
    await album.add(person, "arrival");
    await person.open(`${relay.url}/#/library`);
    await person.sees("Nothing sent yet");
    await album.add(person, "empty library");
  },

  async receiving() {
    const person = await arrive(relay.url);
    await limit(person, "Download", "1 MB/s");
    await person.open(await linkTo(await noise(lab.folder(), 240, "Dawn chorus.wav")));
    await person.reaches(4_000_000);
    await album.add(person, "downloading");
    await person.button("Play").click();
    await person.page.waitForFunction(() => document.querySelector("audio")?.currentTime > 1);
    await album.frame(person, join(README_PICTURES, "receive.webp"), "dark", { width: 360, height: 640 });
    await person.button("Pause").click();
    await album.add(person, "player, paused");

    await limit(person, "Download", "No limit");
    await person.open(await linkTo((await lab.file(900_000, "Tenancy agreement (signed).pdf")).path));
    await person.button("Save").click();
    await person.sees("Look for it");
    await album.add(person, "saved");
    await person.open(await linkTo("public/icons/512.png"));
    await person.button("Preview").click();
    await person.page.getByRole("img", { name: "512.png" }).waitFor();
    await album.add(person, "picture");
    await person.open(await linkTo("README.md"));
    await person.button("Preview").click();
    await person.sees("Private peer-to-peer");
    await album.add(person, "text");
    await person.open(await linkTo((await survey()).path));
    await person.sees("Received and verified");
    await album.add(person, "folder");
  },

  async watching() {
    const person = await arrive(`${relay.url}/healthz`);
    await person.open(await linkTo((await greyVideo(person.page, lab.folder(), 20, 20_000)).path));
    await person.button("Play").click();
    await person.page.waitForFunction(() => document.querySelector("video")?.currentTime > 1);
    await album.add(person, "video");
    await person.open(await linkTo((await survey()).path));
    await person.sees("Received and verified");
    await tick(person, "Read me.txt");
    await person.button("Preview").click();
    await person.sees("Counted at dawn.");
    await album.add(person, "a folder's file");
  },

  async invited() {
    const closed = await lab.relay("--vouchers", "required");
    const person = await arrive(closed.url);
    await person.send(await lab.file(900_000, "Tenancy agreement (signed).pdf"));
    await person.sees("Ask whoever runs it");
    await album.add(person, "uninvited");
    await person.open(await closed.command.printed(/(?<=Invite: )\S+(?=\n)/));
    await person.sees("You are invited");
    await album.add(person, "invite");
  },

  async publishing() {
    const person = await arrive(`${relay.url}/#/publish`);
    const { page } = person;
    await person.sees("Choose a file");
    await album.add(person, "publish");
    await page.getByLabel("Choose a folder").setInputFiles((await survey()).path);
    await page.getByText("It holds").click();
    await page.getByLabel("Keywords", { exact: true }).fill("heron wetland");
    await page.getByLabel("Channel", { exact: true }).fill("Wetland birds");
    await album.add(person, "publish a folder");
    await person.publish();
    const channel = await page.getByRole("textbox", { name: "Channel link" }).inputValue();
    await album.add(person, "published");
    await lab.veldt("publish", "public/icons/512.png", "-k", "heron", "--relay", relay.url).output();
    await person.go("Search");
    await person.sees("Only published files");
    await album.add(person, "search");
    await person.search("heron");
    await person.results.nth(1).waitFor();
    await album.add(person, "results");
    await page.goto(channel);
    await person.sees("Version 1");
    await album.add(person, "channel");
  },

  async hiding() {
    const theirs = await lab.relay();
    const { hash } = new URL(await linkTo((await lab.file(1000, "Count.csv")).path, theirs));
    const person = await arrive(`${relay.url}/#/settings`);
    await person.page.getByRole("combobox", { name: "Anonymity" }).selectOption("1");
    await person.sees("Hides from relays");
    await person.go("Search");
    await album.add(person, "searching");
    await person.open(`${relay.url}/?relay=${theirs.url}${hash}`);
    await person.sees("This link’s relay is not being used");
    await person.sees("Anonymous, at level 1");
    await album.add(person, "a link’s relay");
  },

  async keeping() {
    const person = await arrive(await linkTo((await survey()).path));
    await person.sees("Received and verified");
    await person.open(await linkTo((await lab.file(900_000, "Tenancy agreement (signed).pdf")).path));
    await person.sees("Received and verified");
    await person.go("Send");
    await person.leave(await lab.file(4_000_000, "Wetland at dawn.mp4"));
    await person.send(await lab.file(20_000, `${"A very long name ".repeat(6)}.tar.gz`), "none");
    await person.go("Library");
    await person.sees("Direct only");
    await album.add(person, "library");
    await person.go("Settings");
    await person.sees("Remove files in the Library");
    await album.add(person, "settings");
    await person.go("Network");
    for (const button of await person.page.locator(".panel > .actions > button:visible").all())
      await button.click();
    await person.page.locator(".map, [role=status] > .facts").nth(1).waitFor();
    await album.add(person, "network");
  },

  async trouble() {
    const other = await lab.relay();
    const host = await StaticHost.start(lab, other);
    const person = await arrive(host.url, { args: ["--host-resolver-rules=MAP plain.test 127.0.0.1"] });
    const { page } = person;
    const { hash } = new URL(await person.leave(await lab.file(1000)));
    await person.button("Stop sharing").click();
    await person.sees("Sharing stopped");
    await person.open(host.url + hash);
    await person.sees("The sender stopped sharing");
    await album.add(person, "withdrawn");
    await person.open(host.url + hash.slice(0, -5));
    await person.sees("This link is cut off");
    await album.add(person, "bad link");
    await person.open(`${host.url}#gnunet://fs/chk/${"0".repeat(103)}.${"0".repeat(103)}.900000000`);
    await person.sees("Fetch this large file?");
    await album.add(person, "large");

    await host.releaseAfter(person);
    await other.stop();
    await person.open(host.url);
    await person.sees("A new version of Veldt is ready");
    await page.getByRole("status").getByRole("link").waitFor();
    await album.add(person, "banners");

    await person.open(relay.url.replace("127.0.0.1", "plain.test"));
    await person.sees("Veldt needs a secure connection");
    await album.add(person, "plain HTTP");
    await page.addInitScript("delete window.WebAssembly");
    await person.open(relay.url);
    await person.sees("This browser cannot run Veldt");
    await album.add(person, "unsupported");
  },
};

try {
  for (const folder of [SHEETS, README_PICTURES]) await mkdir(folder, { recursive: true });
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(stories)) {
    await stories[name]();
    await album.print(join(SHEETS, name));
    await lab.people.at(-1).goAway();
  }
} finally {
  await lab.close();
}
