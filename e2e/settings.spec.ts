import { join } from "node:path";
import { expect, test } from "./support/test.ts";

const PASSPHRASE = "seven herons on a wire";

test("a backup brings back a library that the browser has wiped, and the right to withdraw @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const [file, later] = [await lab.file(100_000), await lab.file(1000)];
  const person = await lab.person(relay.url, { onDisk: true });
  const { page } = person;
  const link = await person.leave(file);

  await person.go("Settings");
  await expect(page.getByRole("list", { name: "What takes the most room" })).toHaveText(`${file.name}101 kB`);
  await page.getByLabel("New passphrase").fill(PASSPHRASE);
  await page.getByLabel("Repeat it").fill(PASSPHRASE);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    person.button("Download backup").click(),
  ]);
  const backup = join(lab.folder(), download.suggestedFilename());
  await download.saveAs(backup);

  const devtools = await person.context.newCDPSession(page);
  await devtools.send("Storage.clearDataForOrigin", { origin: relay.url, storageTypes: "indexeddb" });
  await person.sees("The browser has cleared Veldt’s storage");
  await person.go("Send");
  await person.leave(later);

  await person.open(`${relay.url}/#/settings`);
  for (const [path, passphrase, outcome] of [
    [file.path, PASSPHRASE, "not a Veldt backup"],
    [backup, "a guess", "not the backup's passphrase"],
    [backup, PASSPHRASE, "Restored 1 item."],
  ]) {
    await page.getByLabel("Backup file").setInputFiles(path);
    await page.getByLabel("Its passphrase").fill(passphrase);
    await person.button("Restore").click();
    await person.sees(outcome);
  }
  await person.go("Library");
  await person.sees(later.name);
  await page.getByRole("button", { name: file.name }).click();
  await person.button("Stop sharing").click();
  await expect(page.getByText(file.name)).toBeHidden();
  await person.open(link);
  await person.sees("The sender stopped sharing this file");
});

test("a slowed upload keeps the screen on, warns before closing, and outlasts going offline @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const file = await lab.file(6_000_000);
  const person = await lab.person();
  const { page } = person;
  // A browser without a screen grants no lock.
  await page.addInitScript(() => {
    if (!isSecureContext) return;
    navigator.wakeLock.request = async () =>
      (window.screenLock = {
        released: false,
        release: async () => void (window.screenLock.released = true),
      });
  });
  const awake = () => page.evaluate(() => window.screenLock?.released === false);
  const warns = () => page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

  await person.open(`${relay.url}/#/settings`);
  await page.getByLabel("Upload speed").selectOption("100 kB/s");
  expect([await awake(), await warns()]).toEqual([false, false]);
  await person.go("Send");
  await person.send(file);
  await expect(page.getByRole("progressbar", { name: /Uploading/ })).toBeVisible();
  expect([await awake(), await warns()]).toEqual([true, true]);

  await person.context.setOffline(true);
  await relay.stop();
  await person.sees("You are offline");
  await relay.start();
  await person.context.setOffline(false);
  await person.go("Settings");
  await page.getByLabel("Upload speed").selectOption("No limit");
  await person.go("Send");
  await person.sees("You can close this tab");
  await expect.poll(awake).toBe(false);
  expect(await warns()).toBe(false);
});
