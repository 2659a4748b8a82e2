/**
 * How long a tab takes to prepare a revocation certificate.
 *
 *   npm run bench:trust
 */
import { Lab } from "../e2e/support/lab.ts";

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

const lab = new Lab();
try {
  const relay = await lab.relay();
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
} finally {
  await lab.close();
}
