/** What every measurement in a browser needs: a browser at rest, and a stopwatch in its page. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export const MIB = 1024 * 1024;
/** A browser is at rest when it uses less than this share of one core. */
const IDLE_LOAD = 0.08;
const LOOK = 400;

/** Hidden behind mDNS names, the addresses of a test host would never be found. */
const FLAGS = ["--disable-features=WebRtcHideLocalIpsWithMdns"];

/** In MB/s, from milliseconds. */
export function rate(bytes, from, to) {
  return bytes / 1000 / (to - from);
}

/** A new profile on disk, with `origin` taken for secure and the stopwatch in every page. */
export async function arrive(lab, origin, host) {
  const args = [...FLAGS, `--unsafely-treat-insecure-origin-as-secure=${origin}`];
  const person = await lab.person(undefined, { host, args });
  await person.context.addInitScript(stopwatch);
  return person;
}

/** Makes a function that lists a person's browser processes, each with its `id`, `type` and `cpuTime`. */
export async function processesOf(person) {
  const devtools = await person.context.browser().newBrowserCDPSession();
  return async () => (await devtools.send("SystemInfo.getProcessInfo")).processInfo;
}

/** The most that any of a person's browser processes has had resident, in MB. */
export async function largestProcess(person) {
  const peaks = (await (await processesOf(person))()).map(({ id }) => {
    const [, kibibytes] = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${id}/status`, "utf8"));
    return (1024 * kibibytes) / 1e6;
  });
  return Math.max(...peaks);
}

/** A browser that has just started is busy for seconds. */
export async function atRest(...people) {
  const lists = await Promise.all(people.map(processesOf));
  const used = async () =>
    (await Promise.all(lists.map((list) => list()))).flat().reduce((sum, { cpuTime }) => sum + cpuTime, 0);
  for (let before = -Infinity, now = await used(); now - before > (IDLE_LOAD * LOOK) / 1000;) {
    await sleep(LOOK);
    [before, now] = [now, await used()];
  }
}

/** Resolves with the time at which the person's page first showed `moment`. Nothing polls meanwhile. */
export function timeOf(person, moment) {
  return person.page.evaluate((name) => globalThis.stopwatch.moments[name].promise, moment);
}

/** The longest that the page's main thread has been busy since `from`. Below 50 ms, browsers report no tasks. */
export function longestTask(person, from) {
  return person.page.evaluate(
    (since) =>
      Math.max(0, ...globalThis.stopwatch.tasks.filter(({ at }) => at >= since).map(({ took }) => took)),
    from,
  );
}

/** Runs in the page. Times are milliseconds since 1970, so that two browsers' can be compared. */
function stopwatch() {
  const now = () => performance.timeOrigin + performance.now();
  const says = (selector, words) =>
    [...document.querySelectorAll(selector)].some(({ textContent }) => words.test(textContent));
  const signs = {
    link: () => document.querySelector("article input[readonly]"),
    progress: () => document.querySelector("progress"),
    save: () => says("button", /^Save$/),
  };
  const moments = Object.fromEntries(
    ["drop", ...Object.keys(signs)].map((name) => [name, Promise.withResolvers()]),
  );
  const tasks = [];
  globalThis.stopwatch = { now, moments, tasks };

  addEventListener("change", ({ target }) => target.type === "file" && moments.drop.resolve(now()), true);
  new MutationObserver(() => {
    for (const [name, shown] of Object.entries(signs)) if (shown()) moments[name].resolve(now());
  }).observe(document, { subtree: true, childList: true });
  new PerformanceObserver((list) => {
    for (const { startTime, duration } of list.getEntries())
      tasks.push({ at: performance.timeOrigin + startTime, took: duration });
  }).observe({ type: "longtask" });
}
