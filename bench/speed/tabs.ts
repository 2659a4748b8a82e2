/** Veldt's page, driven as a person would. */
import { arrive, atRest, largestProcess, longestTask, MIB, rate, timeOf } from "./browsers.ts";

/** The page asks before it fetches more. */
const ASK_ABOVE = 256 * MIB;
const NO_LIMIT = { timeout: 0 };

function relayAt(lab, address) {
  return lab.relay("--host", address, "--vouchers", "off");
}

/** Someone who has the app open and connected. */
async function visitor(lab, relay, host) {
  const person = await arrive(lab, relay.url, host);
  await person.page.goto(`${relay.url}/#/network`);
  await person.connection("Relay").getByText("HTTP/3").waitFor();
  await person.page.evaluate(() => navigator.serviceWorker.ready.then(() => (location.hash = "")));
  return person;
}

/** Opens `link` in the page that is open already, and resolves when the file is verified and stored. */
async function receive(person, link, file, route) {
  await person.page.evaluate((hash) => (location.hash = hash), new URL(link).hash);
  if (file.size > ASK_ABOVE) await person.button("Download").click();
  const [began, ended] = await Promise.all([timeOf(person, "progress"), timeOf(person, "save")]);
  const longest = await longestTask(person, began);
  const routes = (await person.routes.allInnerTexts()).join();
  if (!route.test(routes)) throw new Error(`The file came by another way: ${routes}`);
  const peak = await largestProcess(person);

  // After a reload the store has to find the blocks anew.
  const reloaded = Date.now();
  await person.page.reload();
  await person.saves(file);
  return {
    ended,
    longestTask: longest,
    peak,
    transfer: rate(file.size, began, ended),
    transferSeconds: (ended - began) / 1000,
    savingSeconds: (Date.now() - reloaded) / 1000,
  };
}

export function tabToTab(size, path) {
  const run = async (lab) => {
    const { address, host } = await path(lab);
    const [relay, file] = [await relayAt(lab, address), await lab.file(size)];
    const [sender, receiver] = [await visitor(lab, relay), await visitor(lab, relay, host)];
    await atRest(sender, receiver);

    const link = await sender.send(file, "none");
    const { ended, ...results } = await receive(receiver, link, file, /^Direct[^,]*$/);
    const [dropped, shown] = [await timeOf(sender, "drop"), await timeOf(sender, "link")];
    return {
      ...results,
      whole: rate(size, dropped, ended),
      seconds: (ended - dropped) / 1000,
      toLink: (shown - dropped) / 1000,
      longestTask: Math.max(results.longestTask, await longestTask(sender, dropped)),
    };
  };
  return { name: "Veldt, tab to tab", run };
}

/** With a `nextSize`, a second file follows into the store that holds the first. */
export function relayToTab(size, path, nextSize) {
  const run = async (lab) => {
    const { address, host } = await path(lab);
    const [relay, file] = [await relayAt(lab, address), await lab.file(size)];
    const receiver = await visitor(lab, relay, host);
    const fetchCopy = async (wanted) => {
      const link = await lab.veldt("send", wanted.path, "--relay", relay.url).output();
      await atRest(receiver);
      return receive(receiver, link, wanted, /^From the relay[^,]*$/);
    };
    const results = await fetchCopy(file);
    if (!nextSize) return results;
    await receiver.open(relay.url);
    return { ...results, nextSeconds: (await fetchCopy(await lab.file(nextSize))).transferSeconds };
  };
  return { name: "Veldt, relay to tab", run };
}

/** From the start of the navigation, in a profile that has never seen the app. */
export function openingLink(path) {
  const run = async (lab) => {
    const { address, host } = await path(lab);
    const [relay, file] = [await relayAt(lab, address), await lab.file(1_000_000)];
    const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
    const person = await arrive(lab, relay.url, host);
    await atRest(person);
    await person.page.goto(link, { waitUntil: "commit", ...NO_LIMIT });
    const saved = await timeOf(person, "save");
    const { began, scripts } = await person.page.evaluate(
      (until) => ({
        began: performance.timeOrigin,
        scripts: performance
          .getEntriesByType("resource")
          .filter(
            ({ name, responseEnd }) => name.endsWith(".js") && performance.timeOrigin + responseEnd < until,
          )
          .map(({ name }) => name),
      }),
      saved,
    );
    await person.saves(file);
    const sizes = await Promise.all([...new Set(scripts), `${relay.url}/service-worker.js`].map(gzippedSize));
    return { seconds: (saved - began) / 1000, script: sizes.reduce((sum, size) => sum + size, 0) / 1000 };
  };
  return { name: "Veldt, opening a link", run };
}

async function gzippedSize(url) {
  const { headers } = await fetch(url, { headers: { "accept-encoding": "gzip" } });
  if (!headers.has("content-length")) throw new Error(`${url} came without its length`);
  return Number(headers.get("content-length"));
}
