/**
 * How long two tabs take to compare 1,000 keywords each, and one takes to prepare a revocation certificate.
 *
 *   npm run bench:trust [-- match|revocation]
 */
import { askToCompare, enter, friendsCalled, keywords } from "../e2e/support/circle.ts";
import { Lab } from "../e2e/support/lab.ts";

const RUNS = 5;

/** Runs in the page: when it first shows `text`. */
function whenShown(text) {
  globalThis.shown = new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (!document.querySelector("main").textContent.includes(text)) return;
      observer.disconnect();
      resolve(Date.now());
    });
    observer.observe(document, { subtree: true, childList: true, characterData: true });
  });
}

const BENCHMARKS = {
  /** All keywords match, which is the most work. The friend's list is typed in beforehand, and they agree at once. */
  async match(lab, relay) {
    const [ada, bo] = await friendsCalled(lab, relay, "Ada", "Bo");
    await Promise.all([ada, bo].map((person) => enter(person, "Compare interests")));
    const [list, times] = [keywords(0, 1000), []];
    await bo.page.getByLabel("Your keywords").fill(list);
    while (times.length < RUNS) {
      await ada.page.evaluate(whenShown, "100% is");
      await ada.page.evaluate(() => addEventListener("submit", () => (globalThis.asked = Date.now()), true));
      await askToCompare(ada, "Bo", list);
      await bo.button("Agree and compare").click();
      times.push(await ada.page.evaluate(async () => (await globalThis.shown) - globalThis.asked));
      await Promise.all([ada, bo].map((person) => person.button("Done").click()));
    }
    console.log(
      `Milliseconds from asking to the score, the first with no thread started: ${times.join(", ")}`,
    );
  },

  async revocation(lab, relay) {
    const owner = await lab.person(relay.url);
    await owner.draft(await lab.file(1000));
    await owner.page.getByLabel("Channel", { exact: true }).fill("Sample");
    await owner.publish();
    await owner.go("Library");
    await owner.go("Revocation");
    await owner.page.evaluate(whenShown, "The certificate is ready");
    const start = Date.now();
    await owner.button("Prepare a certificate").click();
    const seconds = ((await owner.page.evaluate(() => globalThis.shown)) - start) / 1000;
    console.log(`Seconds to prepare a certificate at the default difficulty: ${seconds.toFixed(0)}`);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS)) {
  const lab = new Lab();
  await lab
    .relay()
    .then((relay) => BENCHMARKS[name](lab, relay))
    .finally(() => lab.close());
}
