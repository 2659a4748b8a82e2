/**
 * How long the first result takes to appear, at another relay than the one it was published at.
 *
 *   npm run bench:search
 */
import { Lab } from "../e2e/support/lab.ts";

const RUNS = 5;

/** Runs in the page: milliseconds from the form's submission to a result, and to its being called available. */
function watch() {
  globalThis.times = new Promise((resolve) => {
    let [start, shown] = [0, undefined];
    addEventListener("submit", () => (start = performance.now()), true);
    new MutationObserver(() => {
      const text = document.querySelector(".listing")?.textContent;
      if (text) shown ??= performance.now() - start;
      if (text?.includes("Available")) resolve({ shown, probed: performance.now() - start });
    }).observe(document, { subtree: true, childList: true, characterData: true });
  });
}

const lab = new Lab();
try {
  const first = await lab.relay();
  const second = await lab.relay("--peer", first.url);
  await lab.veldt("publish", (await lab.file(1_000_000)).path, "-k", "sample", "--relay", first.url).output();
  const runs = [];
  while (runs.length < RUNS) {
    const person = await lab.person(`${second.url}/#/network`);
    await person.connection("Relay").first().waitFor();
    await person.page.evaluate(watch);
    await person.search("sample");
    runs.push(await person.page.evaluate(() => globalThis.times));
    await person.goAway();
  }
  const row = (name) => {
    const times = runs.map((run) => Math.round(run[name])).sort((a, b) => a - b);
    return { median: times[Math.floor(RUNS / 2)], least: times[0], most: times.at(-1) };
  };
  console.log("Milliseconds from pressing Search, in a new profile:");
  console.table({ shown: row("shown"), probed: row("probed") });
} finally {
  await lab.close();
}
