import axe from "axe-core";
import { hashOf } from "./support/files.ts";
import { expect, test } from "./support/test.ts";

/** Checks what is on the page in light on a wide screen, and in dark on a phone's. */
async function audit({ page }, screen) {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1280],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const { faults, overflow } = await page.evaluate(async () => {
      // Colours are judged where their transitions end.
      const fading = document.getAnimations().filter((animation) => animation instanceof CSSTransition);
      for (const transition of fading) transition.finish();
      const { violations } = await window.axe.run({ resultTypes: ["violations"] });
      return {
        faults: violations
          .filter(({ impact }) => impact === "serious" || impact === "critical")
          .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
        overflow: document.documentElement.scrollWidth > innerWidth,
      };
    });
    expect.soft({ faults, overflow }, `${screen}, ${colorScheme}`).toEqual({ faults: [], overflow: false });
  }
}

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

  for (const screen of ["Network", "Settings", "Library"]) {
    await person.go(screen);
    await expect(page.getByRole("heading", { name: screen, level: 1 })).toBeVisible();
    await audit(person, screen);
  }
  await page.goto(channel);
  await person.sees(issue.name);
  await audit(person, "channel");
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
