/**
 * Peak memory of a sending browser, a receiving browser and their relay, by file size and route. Linux only.
 *
 *   npm run bench:memory [-- SIZE…]
 */
import { setTimeout as sleep } from "node:timers/promises";
import { parseSize } from "../src/cli/arguments.ts";
import { Lab } from "../e2e/support/lab.ts";
import { anonymousBytes } from "./resident.ts";

const SAMPLE_INTERVAL = 200;
/** For the workers to start and the relay to be connected, before the idle figure is taken. */
const SETTLING_TIME = 3000;
const NO_LIMIT = { timeout: 0 };

/** Makes a function that lists all of a person's browser processes. */
async function processesOf(person) {
  const devtools = await person.context.browser().newBrowserCDPSession();
  return async () => (await devtools.send("SystemInfo.getProcessInfo")).processInfo.map(({ id }) => id);
}

/** Runs `work`, and resolves with the largest sum, in MB, that each named group of processes reached. */
async function peaksDuring(groups, work) {
  const peaks = Object.fromEntries(Object.keys(groups).map((name) => [name, 0]));
  let running = true;
  const sample = async () => {
    for (; running; await sleep(SAMPLE_INTERVAL)) {
      for (const [name, processes] of Object.entries(groups)) {
        const bytes = (await processes()).reduce((sum, pid) => sum + anonymousBytes(pid), 0);
        peaks[name] = Math.max(peaks[name], Math.round(bytes / 1e6));
      }
    }
  };
  await Promise.all([sample(), work().finally(() => (running = false))]);
  return peaks;
}

async function transfer(sender, receiver, file, route) {
  const link = await sender.send(file, route === "direct" ? "none" : "day");
  if (route !== "direct") {
    await sender.page.getByText("You can close this tab").waitFor(NO_LIMIT);
    await sender.page.goto("about:blank");
  }
  await receiver.page.goto(link);
  await receiver.button("Download").or(receiver.button("Save")).waitFor(NO_LIMIT);
  if (await receiver.button("Download").isVisible()) await receiver.button("Download").click();
  await receiver.button("Save").waitFor(NO_LIMIT);
  await receiver.saves(file);
}

/** Every row has a new relay and new browsers, so that none inherits another's heap. */
async function measure(route, size) {
  const lab = new Lab();
  try {
    const relay = await lab.relay();
    const [sender, receiver] = [await lab.person(relay.url), await lab.person(relay.url)];
    const groups = {
      sender: await processesOf(sender),
      receiver: await processesOf(receiver),
      relay: () => [relay.command.process.pid],
    };
    if (route === "idle") return await peaksDuring(groups, () => sleep(SETTLING_TIME));
    const file = await lab.file(parseSize(size));
    const peaks = await peaksDuring(groups, () => transfer(sender, receiver, file, route));
    return { ...peaks, "came by": (await receiver.routes.allInnerTexts()).join("; ").replace(/\s+/g, " ") };
  } finally {
    await lab.close();
  }
}

const sizes = process.argv.length > 2 ? process.argv.slice(2) : ["100MB", "1GiB"];
const rows = { idle: await measure("idle") };
for (const route of ["relay's copy", "direct"]) {
  for (const size of sizes) {
    const name = `${route}, ${size}`;
    rows[name] = await measure(route, size);
    console.error(name, rows[name]);
  }
}
console.log("Peak RssAnon in MB:");
console.table(rows);
