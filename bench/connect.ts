/**
 * How long a page takes from the start of its navigation to a connected relay, by what the network lets through.
 *
 *   npm run bench:connect
 */
import { Lab } from "../e2e/support/lab.ts";
import { strictProxy } from "../test/support/proxy.ts";

const RUNS = 5;
const NETWORKS = {
  open: (_, relay) => relay.url,
  "HTTP/3 dropped": (lab, relay) => (lab.drop(`udp dport ${relay.port}`), relay.url),
  "UDP dropped": (lab, relay) => (lab.blockUdp(), relay.url),
  async "UDP dropped, upgrades refused"(lab, relay) {
    lab.blockUdp();
    const proxy = await strictProxy(relay.url);
    lab.defer(proxy.close);
    return proxy.url.slice(0, -1);
  },
};

/** Runs in the page. */
function watch() {
  globalThis.connected = new Promise((resolve) => {
    new MutationObserver(() => {
      const transport = document.querySelector(".connection .tag")?.textContent;
      if (transport) resolve({ transport, time: Math.round(performance.now()) });
    }).observe(document, { subtree: true, childList: true });
  });
}

const rows = {};
for (const [name, prepare] of Object.entries(NETWORKS)) {
  const lab = new Lab();
  try {
    const url = await prepare(lab, await lab.relay());
    const runs = [];
    while (runs.length < RUNS) {
      const person = await lab.person();
      await person.page.addInitScript(watch);
      await person.page.goto(`${url}/#/network`);
      runs.push(await person.page.evaluate(() => globalThis.connected));
      await person.goAway();
    }
    const times = runs.map(({ time }) => time).sort((a, b) => a - b);
    const first = [...new Set(runs.map(({ transport }) => transport))].join(", ");
    rows[name] = { first, median: times[Math.floor(RUNS / 2)], least: times[0], most: times.at(-1) };
  } finally {
    await lab.close();
  }
}
console.log("Milliseconds until connected, in a new profile:");
console.table(rows);
