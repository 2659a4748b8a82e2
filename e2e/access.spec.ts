import { audit } from "./support/audit.ts";
import { hashOf } from "./support/files.ts";
import { StaticHost } from "./support/static-host.ts";
import { expect, test } from "./support/test.ts";

/** Presses Tab until `control` has the focus. */
async function tabTo(page, control) {
  await control.waitFor({ state: "attached" });
  for (let presses = 0; presses < 40; presses++) {
    if (await control.evaluate((element) => element === document.activeElement)) break;
    await page.keyboard.press("Tab");
  }
  await expect(control).toBeFocused();
}

test("axe finds nothing serious on any screen, and each fits a phone", async ({ lab }) => {
  const relay = await lab.relay();
  const [file, issue] = [await lab.file(3_000_000, "Holiday film.bin"), await lab.file(2000, "heron.txt")];
  const person = await lab.person(relay.url);
  const { page } = person;
  await audit(person, "home");
  const link = await person.leave(file);
  await audit(person, "share");
  await page.evaluate(() => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", "Counted at dawn.");
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  });
  await person.sees("Ready to send");
  await audit(person, "arrival");

  await person.draft(issue);
  await page.getByLabel("Keywords", { exact: true }).fill("heron");
  await page.getByLabel("Channel", { exact: true }).fill("Birds");
  await audit(person, "publish");
  await person.publish();
  const channel = await page.getByRole("textbox", { name: "Channel link" }).inputValue();
  await audit(person, "published");
  await person.search("heron");
  await expect(person.results).toHaveCount(1);
  await audit(person, "search");

  await page.goto(link);
  await expect(person.button("Save")).toBeVisible();
  await audit(person, "download");
  await page.goto(await lab.veldt("send", file.path, issue.path, "--relay", relay.url).output());
  await person.sees(issue.name);
  await audit(person, "folder");
  await page.goto(link.slice(0, -5));
  await person.sees("This link is cut off");
  await audit(person, "bad link");

  const screens = await page.getByRole("navigation").getByRole("link").allInnerTexts();
  expect(screens).toContain("Settings");
  for (const screen of screens.filter((name) => name !== "Send")) {
    await person.go(screen);
    await expect(page.getByRole("heading", { name: screen, level: 1 })).toBeVisible();
    await audit(person, screen);
  }
  await page.goto(channel);
  await person.sees(issue.name);
  await audit(person, "channel");
});

test("axe finds nothing serious in an invite, an update or a lost connection @slow", async ({ lab }) => {
  const relay = await lab.relay("--vouchers", "required");
  const host = await StaticHost.start(lab, relay);
  const { hash } = new URL(await relay.command.printed(/(?<=Invite: )\S+(?=\n)/));
  const person = await lab.person(host.url + hash);
  await person.sees("You are invited");
  await audit(person, "invite");

  await host.releaseAfter(person);
  await relay.stop();
  await person.open(host.url);
  await person.sees("A new version of Veldt is ready");
  await person.sees("Not connected");
  await audit(person, "banners");
});

test("plain HTTP and a browser that lacks a feature are explained", async ({ lab }) => {
  const relay = await lab.relay();
  const person = await lab.person();
  const plain = "http://plain.test";
  await person.page.route(`${plain}/**`, async (route) =>
    route.fulfill({ response: await route.fetch({ url: route.request().url().replace(plain, relay.url) }) }),
  );
  await person.open(plain);
  await person.sees("Veldt needs a secure connection");
  await audit(person, "plain HTTP");
  await person.page.unrouteAll({ behavior: "wait" });

  await person.page.addInitScript("delete window.WebAssembly");
  await person.open(relay.url);
  await person.sees("It lacks, or has turned off: WebAssembly.");
});

test("a file is sent, received and saved by keyboard alone", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(100_000);
  const { page } = await lab.person(relay.url);
  const choosing = page.waitForEvent("filechooser");
  await tabTo(page, page.getByLabel("Choose files"));
  await page.keyboard.press("Space");
  await (await choosing).setFiles(file.path);
  await expect(page.getByText("You can close this tab")).toBeVisible();
  await tabTo(page, page.getByRole("textbox", { name: "Share link" }));
  await page.keyboard.press("ControlOrMeta+A");
  await page.keyboard.press("ControlOrMeta+C");

  await tabTo(page, page.locator("form").getByRole("textbox"));
  await page.keyboard.press("ControlOrMeta+V");
  await page.keyboard.press("Enter");
  await tabTo(page, page.getByRole("button", { name: "Save", exact: true }));
  const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Enter")]);
  expect(await hashOf(await download.path())).toBe(file.hash);
});
