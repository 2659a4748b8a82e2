/**
 * Whether transfers keep their speed in hidden tabs.
 *
 *   npm run bench:hidden-tab [-- SIZE [ROUNDS]]
 *
 * Playwright makes every page believe that it is in front, so this drives Chromium by Puppeteer, without the flags by
 * which both turn throttling off. A run fails unless its hidden pages' timers really are throttled.
 */
import { setTimeout as sleep } from "node:timers/promises";
import puppeteer from "puppeteer-core";
import { parseSize } from "../src/cli/arguments.ts";
import { rate } from "./speed/browsers.ts";
import { runRows, tableOf } from "./speed/rounds.ts";

const [size, rounds] = [parseSize(process.argv[2] ?? "100MB"), Number(process.argv[3] ?? 3)];
const LIMIT = { label: "5 MB/s", bytes: 30e6 };
const UNTHROTTLING = [
  "--disable-background-timer-throttling",
  "--disable-backgrounding-occluded-windows",
  "--disable-renderer-backgrounding",
  "--disable-ipc-flooding-protection",
];
/** A throttled page's timers fire once a second at most. */
const THROTTLED_TICK = 500;
/** Polling by frames or timers would stop, or be late, in a hidden page. */
const ON_CHANGE = { polling: "mutation", timeout: 0 };

async function open(lab, url) {
  const browser = await puppeteer.launch({
    executablePath: process.env.VELDT_CHROMIUM,
    userDataDir: lab.folder(),
    ignoreDefaultArgs: UNTHROTTLING,
    args: ["--no-sandbox", "--disable-features=WebRtcHideLocalIpsWithMdns"],
    protocolTimeout: 0,
  });
  lab.defer(() => browser.close());
  const [page] = await browser.pages();
  await page.goto(`${url}/#/network`);
  await shows(page, "HTTP/3");
  return page;
}

/** Resolves with the time at which the page shows `words`. */
async function shows(page, words) {
  const check = (wanted) => document.body.textContent.includes(wanted) && Date.now();
  return (await page.waitForFunction(check, ON_CHANGE, words)).jsonValue();
}

const go = (page, fragment) => page.evaluate((hash) => (location.hash = hash), fragment);

/** Puts another tab in front, and waits until the page's timers are throttled. */
async function hide(page) {
  await (await page.browser().newPage()).bringToFront();
  for (let tries = 0; tries < 60; tries++) {
    if (await isThrottled(page)) return;
    await sleep(500);
  }
  throw new Error("The browser does not throttle the hidden page.");
}

function isThrottled(page) {
  return page.evaluate(async (least) => {
    const tick = () => new Promise((resolve) => setTimeout(() => resolve(performance.now()), 10));
    const [first, second] = [await tick(), await tick()];
    return document.hidden && second - first > least;
  }, THROTTLED_TICK);
}

async function receive(page, link, file, route) {
  const began = Date.now();
  await go(page, new URL(link).hash);
  const ended = await shows(page, "Received and verified");
  const routes = await page.$eval("[aria-label='Where it came from']", (list) => list.textContent);
  if (!routes.startsWith(route)) throw new Error(`The file came by another way: ${routes}`);
  return { transfer: rate(file.size, began, ended) };
}

const ways = {
  async "Tab to tab, with encrypting"(lab, relay, settle) {
    const file = await lab.file(size);
    const [sender, recipient] = [await open(lab, relay.url), await open(lab, relay.url)];
    await go(sender, "");
    await (await sender.waitForSelector("select")).select("none");
    await settle(sender, recipient);
    await (await sender.$("input[type=file]")).uploadFile(file.path);
    const link = await sender.waitForFunction(() => document.querySelector("[readonly]")?.value, ON_CHANGE);
    return receive(recipient, await link.jsonValue(), file, "Direct");
  },
  "Relay to tab": (lab, relay, settle) => fromRelay(lab, relay, size, settle),
  [`Relay to tab, limited to ${LIMIT.label}`]: (lab, relay, settle) =>
    fromRelay(lab, relay, LIMIT.bytes, async (page) => {
      await go(page, "#/settings");
      const select = await page.waitForSelector("::-p-aria(Download speed[role='combobox'])");
      const valueOf = ({ options }, label) => [...options].find(({ text }) => text === label).value;
      await select.select(await select.evaluate(valueOf, LIMIT.label));
      await settle(page);
    }),
};

async function fromRelay(lab, relay, bytes, settle) {
  const file = await lab.file(bytes);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const page = await open(lab, relay.url);
  await settle(page);
  return receive(page, link, file, "From the relay");
}

function measurement(work, hidden) {
  async function run(lab) {
    const pages = [];
    const result = await ways[work](lab, await lab.relay(), async (...ready) => {
      pages.push(...ready);
      // Both kinds of run wait, so that both find their browsers at rest.
      await Promise.all(ready.map(hide));
      if (!hidden) await Promise.all(ready.map((page) => page.bringToFront()));
    });
    for (const page of pages)
      if ((await isThrottled(page)) !== hidden) throw new Error("A page did not stay as it was put.");
    return result;
  }
  return [{ name: hidden ? "Hidden" : "In front", run }, "transfer"];
}

const rows = Object.keys(ways).map((work) => ({
  work,
  unit: "MB/s",
  ours: measurement(work, true),
  theirs: measurement(work, false),
  atLeast: 0.9,
}));
console.log(tableOf(await runRows(rows, rounds)));
