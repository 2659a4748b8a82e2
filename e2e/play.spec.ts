import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { noise } from "./support/audio.ts";
import { expect, test } from "./support/test.ts";
import { brightness, greyVideo } from "./support/video.ts";

const FRAME_BYTES = 600_000;

test("a video plays, and seeks to a part that has not arrived", async ({ lab }) => {
  const relay = await lab.relay("--rate", "600kB/s");
  const person = await lab.person(`${relay.url}/healthz`);
  const file = await greyVideo(person.page, lab.folder(), 60, FRAME_BYTES);
  await person.open(await lab.veldt("send", file.path, "--relay", relay.url).output());
  await person.button("Play").click();
  const video = person.page.locator("video");
  const playhead = () => video.evaluate((element) => element.currentTime);
  await expect.poll(playhead).toBeGreaterThan(1);
  expect(await video.evaluate(brightness)).toBeLessThan(128);

  await video.evaluate((element) => void (element.currentTime = 54));
  await expect.poll(playhead).toBeGreaterThan(55);
  expect(await video.evaluate(brightness)).toBeGreaterThan(200);
  const arrived = await person.page.getByRole("progressbar").evaluate((bar) => bar.value);
  expect(arrived).toBeLessThan(54 * FRAME_BYTES);
});

test("a recording plays, and seeks to a part that has not arrived @slow", async ({ lab }) => {
  const relay = await lab.relay("--rate", "2MB/s");
  const path = await noise(lab.folder(), 200);
  const person = await lab.person(await lab.veldt("send", path, "--relay", relay.url).output());
  await person.button("Play").click();
  const audio = person.page.locator("audio");
  const playhead = () => audio.evaluate((element) => element.currentTime);
  await expect.poll(playhead, { intervals: [50] }).toBeGreaterThan(0);
  await expect(audio).toHaveJSProperty("duration", 200);

  await audio.evaluate((element) => void (element.currentTime = 190));
  await expect.poll(playhead, { intervals: [50] }).toBeGreaterThan(190.1);
  const arrived = await person.page.getByRole("progressbar").evaluate((bar) => bar.value / bar.max);
  expect(arrived).toBeLessThan(190 / 200);
});

test("hostile HTML and SVG are shown, and cannot reach the app's storage", async ({ lab }) => {
  const script = `<script>localStorage.setItem("stolen", "yes"); indexedDB.open("stolen")</script>`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="80" height="40" onload="indexedDB.open('stolen')">${script}</svg>`;
  const html = `<!doctype html><h1>Hello</h1>${script}<img src="x" onerror="indexedDB.open('stolen')">`;
  const relay = await lab.relay();
  // The page's own policy would stop these scripts too, and hide a fault in the first line of defence.
  const person = await lab.person(undefined, { bypassCSP: true, wholeBrowser: true });
  const { page } = person;
  const preview = async (name, content) => {
    const path = join(lab.folder(), name);
    await writeFile(path, content);
    await person.open(await lab.veldt("send", path, "--relay", relay.url).output());
    await person.button("Preview").click();
  };

  await preview("page.html", html);
  await expect(page.getByRole("region", { name: "page.html" })).toHaveText(html);
  await preview("page.png", html);
  await person.sees("This browser cannot show the file");
  await preview("picture.svg", svg);
  const picture = page.getByRole("img", { name: "picture.svg" });
  await expect(picture).toHaveJSProperty("naturalWidth", 80);

  // As by "Open image in new tab", and as a document or a script within the page that may read it.
  const address = await picture.evaluate((image) => image.src);
  const tab = await person.context.newPage();
  await expect(tab.goto(address)).rejects.toThrow("ERR_HTTP_RESPONSE_CODE_FAILURE");
  const outcomes = await page.evaluate(async (src) => {
    const load = (tag) =>
      new Promise((resolve) => {
        const settle = ({ type }) => resolve({ type, element });
        const element = Object.assign(document.createElement(tag), {
          src,
          onload: settle,
          onerror: settle,
        });
        document.body.append(element);
      });
    const [frame, script] = [await load("iframe"), await load("script")];
    return [frame.element.contentDocument?.querySelector("svg") ?? null, script.type];
  }, address);
  expect(outcomes).toEqual([null, "error"]);

  expect(await page.evaluate(() => localStorage.getItem("stolen"))).toBeNull();
  const databases = await page.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name));
  expect(databases).toContain("veldt");
  expect(databases).not.toContain("stolen");
});
