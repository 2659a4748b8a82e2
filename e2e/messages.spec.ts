import { rm, utimes, writeFile } from "node:fs/promises";
import { drop } from "./support/folders.ts";
import { expect, test } from "./support/test.ts";

test("damaged links name their fault, and untidy ones work", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(1000);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await lab.person();

  await person.open(link.slice(0, -9));
  await person.sees("This link is cut off");
  await person.open(link.slice(0, -9) + (link.at(-9) === "A" ? "B" : "A") + link.slice(-8));
  await person.sees("This link is mistyped");

  await person.open(relay.url);
  await person.page.getByLabel("Open a link").fill(` <${link.slice(0, 40)}\n  ${link.slice(40)}>. `);
  await person.button("Open").click();
  await person.saves(file);
  await person.receives(`${link}.`, file);
});

test("an expired link says when it expired", async ({ lab }) => {
  const relay = await lab.relay();
  const link = await lab
    .veldt("send", (await lab.file(1000)).path, "--relay", relay.url, "--keep", "1ms")
    .output();
  await (await lab.person(link)).sees(/This link expired on \d+ \w+/);
});

test("stopping a share withdraws the relay's copy @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const sender = await lab.person(relay.url);
  const file = await lab.file(100_000);
  const link = await sender.leave(file);
  await sender.sees(/keeps an encrypted copy until \d+ \w+/);
  await sender.sees("This link opens only on this computer");
  await expect(sender.page.getByRole("img", { name: "QR code of the link" })).toBeVisible();
  await sender.context.grantPermissions(["clipboard-read", "clipboard-write"]);
  await sender.button("Copy").click();
  expect(await sender.page.evaluate(() => navigator.clipboard.readText())).toBe(link);

  await sender.button("Stop sharing").click();
  await expect(sender.card(file)).toHaveCount(0);
  await (await lab.person(link)).sees("The sender stopped sharing this file");
});

test("a link that nobody offers says what it is waiting for, until it is cancelled @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const sender = await lab.person(relay.url);
  const link = await sender.send(await lab.file(1000), "none");
  await sender.goAway();
  const receiver = await lab.person(link);
  await receiver.sees("Looking for someone who has this file");

  await receiver.button("Cancel").click();
  await receiver.sees("Download cancelled");
  await receiver.page.reload();
  await receiver.go("Library");
  await receiver.sees("Nothing received yet");
});

test("a file over 256 MiB is fetched only once the person agrees @slow", async ({ lab }) => {
  const hash = "0".repeat(103);
  const uri = `gnunet://fs/chk/${hash}.${hash}.${256 * 1024 * 1024 + 1}`;
  const person = await lab.person(`${(await lab.relay()).url}/#${uri}`);
  await person.sees("Fetch this large file?");
  await person.button("Download").click();
  await person.sees("Looking for someone who has this file");
});

test("a dropped file gets a link and is listed as sent", async ({ lab }) => {
  const person = await lab.person((await lab.relay()).url);
  const file = await lab.file(1000);
  await drop(person, [file.path]);
  await expect(person.card(file)).toContainText("You can close this tab");

  await person.go("Library");
  const sent = person.page.getByRole("region", { name: "Sent" }).getByRole("listitem");
  await expect(sent).toContainText([file.name]);
});

test("a full relay says so, and the link still works directly @slow", async ({ lab }) => {
  const relay = await lab.relay("--quota", "1MB");
  const sender = await lab.person(relay.url);
  const file = await lab.file(2_000_000);
  const link = await sender.send(file);
  await sender.sees(/The relay is full: a copy needs 2\.\d+ MB, and it has 1\.00 MB free/);
  await expect(sender.page.getByText("You can close this tab")).toHaveCount(0);
  await (await lab.person()).receives(link, file);
});

test("a full browser store says so, and the download goes on once there is room @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(10_000_000);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await lab.person(undefined, { onDisk: true });
  const devtools = await person.context.newCDPSession(person.page);
  await devtools.send("Storage.overrideQuotaForOrigin", { origin: relay.url, quotaSize: 5_000_000 });

  await person.open(relay.url);
  await person.send(file);
  await person.sees("storage on this device is full");
  await person.open(link);
  const question = person.button("Download");
  const failure = person.page.getByText("storage on this device is full");
  // Whether it asks first depends on whether the browser's estimate tells the truth.
  await expect(question.or(failure)).toBeVisible();
  if (await question.isVisible()) await question.click();
  await expect(failure).toBeVisible();

  await devtools.send("Storage.overrideQuotaForOrigin", { origin: relay.url });
  await person.saves(file);
});

test("a file that cannot be read is named @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(1000, "gone.txt");
  const person = await lab.person(relay.url);
  await person.page.evaluate(() =>
    document.body.append(Object.assign(document.createElement("input"), { type: "file", id: "held" })),
  );
  await person.page.locator("#held").setInputFiles(file.path);
  await person.page.locator("#held").evaluate((input) => input.files[0].size);
  await rm(file.path);
  await person.page.getByLabel("Choose files").evaluate((input) => {
    input.files = document.getElementById("held").files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
  await person.sees("Cannot read gone.txt: it was changed, moved or deleted");
});

test("a file that is overwritten while it is being encrypted is not sent @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(4_000_000, "torn.bin");
  const person = await lab.person(relay.url);
  await person.page.exposeFunction("overwrite", async () => {
    await writeFile(file.path, new Uint8Array(file.size), { flag: "r+" });
    await utimes(file.path, 1, 1);
  });
  await person.page.evaluate(() => {
    const { prototype } = ReadableStreamBYOBReader;
    const { read } = prototype;
    prototype.read = async function (room) {
      prototype.read = read;
      const first = await this.read(room);
      await window.overwrite();
      return first;
    };
  });
  await person.page.getByLabel("Choose files").setInputFiles(file.path);
  await person.sees("Cannot read torn.bin: it was changed, moved or deleted");
});

test("a file name from someone else stays text", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(10, "<img src=x onerror=alert(1)>.html");
  const person = await lab.person(await lab.veldt("send", file.path, "--relay", relay.url).output());
  await expect(person.page.getByRole("heading", { level: 1 })).toHaveText(file.name);
  await person.saves({ ...file, name: "_img src=x onerror=alert(1)_.html" });
});
