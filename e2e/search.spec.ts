import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { photo } from "../test/support/media.ts";
import { hashOf } from "./support/files.ts";
import { expect, test } from "./support/test.ts";

/** Two people, each at a relay of their own. */
async function strangers(lab) {
  const first = await lab.relay();
  const second = await lab.relay("--peer", first.url);
  return { first, second, publisher: await lab.person(first.url), seeker: await lab.person(second.url) };
}

test("a photo that was published from a closed tab is found and saved at another relay", async ({ lab }) => {
  const { publisher, seeker } = await strangers(lab);
  const file = await lab.file(0, "IMG_0042.jpg");
  await writeFile(file.path, photo());
  file.hash = await hashOf(file.path);

  await publisher.draft(file);
  const field = (name) => publisher.page.getByLabel(name, { exact: true });
  await expect(field("Image size")).toHaveValue("200x300");
  await expect(field("Keywords")).toHaveValue("IMG_0042.jpg IMG 0042 jpg");
  await field("Image size").clear();
  await field("Title").fill("<b>Harbour</b>");
  await field("Keywords").fill('Café "old harbour"');
  await publisher.publish();
  await publisher.goAway();

  await seeker.search('+CAFE\u0301 +"Old Harbour"');
  await expect(seeker.results).toHaveText([/IMG_0042\.jpg.* kB · <b>Harbour<\/b>Available/]);
  await expect.poll(() => seeker.results.locator("img").evaluate((image) => image.naturalHeight)).toBe(128);
  const [download] = await Promise.all([
    seeker.page.waitForEvent("download"),
    seeker.button("Save as a directory").click(),
  ]);
  expect((await readFile(await download.path())).includes("gnunet://fs/chk/")).toBe(true);
  await seeker.button("Download").click();
  await seeker.saves(file);
});

test("a follower at another relay receives a channel's update @slow", async ({ lab }) => {
  const { first, second, publisher, seeker: follower } = await strangers(lab);
  const files = [await lab.file(1000, "issue-1.txt"), await lab.file(2000, "issue-2.txt")];
  const release = async (file) => {
    await publisher.draft(file);
    await publisher.page.getByLabel("Channel", { exact: true }).fill("The Weekly");
    await publisher.publish();
  };
  await release(files[0]);
  const link = await publisher.page.getByRole("textbox", { name: "Channel link" }).inputValue();

  await follower.open(link.replace(first.url, second.url));
  await expect(follower.page.getByRole("heading", { level: 1 })).toHaveText("The Weekly");
  await follower.page.getByLabel("Follow this channel").check();
  await follower.go("Library");
  await follower.sees("Up to date");
  await publisher.button("Publish another").click();
  await release(files[1]);
  await publisher.goAway();

  await expect(follower.page.getByRole("list", { name: "Following" })).toContainText(/issue-2\.txt.*Updated/);
  await follower.go("Open");
  await follower.page
    .getByRole("list", { name: "Newest version" })
    .getByRole("button", { name: "Download" })
    .click();
  await follower.saves(files[1]);
});

test("a folder's contents are shown before they are public, hidden ones first @slow", async ({
  lab,
}, info) => {
  const folder = info.outputPath("project");
  await mkdir(join(folder, "notes"), { recursive: true });
  await Promise.all(["a.txt", "notes/.env"].map((name) => writeFile(join(folder, name), name)));
  const { page } = await lab.person(`${(await lab.relay()).url}#/publish`);
  await page.getByLabel("Choose a folder").setInputFiles(folder);
  await page.getByText("It holds 3 files and folders, 1 of them hidden").click();
  await expect(page.getByRole("main").getByRole("listitem").first()).toHaveText("notes/.env");
});

test("a publication that a reload interrupts while it is encrypted goes on by itself @slow", async ({
  lab,
}) => {
  const [relay, file] = [await lab.relay(), await lab.file(40_000_000, "long.bin")];
  const person = await lab.person(relay.url);
  await person.draft(file);
  await person.page.getByLabel("Keep a copy on the relay").selectOption("none");
  await person.button("Publish").click();
  await person.page.waitForFunction(() => document.querySelector("progress"));
  await person.open(`${relay.url}/#/library`);
  await expect(person.page.getByRole("list", { name: "Published" })).toContainText(/long\.bin.*Published/);
});
