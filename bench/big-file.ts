/**
 * One large file from tab to tab to disk: whether its hash is equal, and how much each browser process grows. Linux
 * only. It needs four times the file's size on disk.
 *
 *   npm run bench:big-file [-- SIZE]
 */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseSize } from "../src/cli/arguments.ts";
import { Lab } from "../e2e/support/lab.ts";
import { atRest, processesOf } from "./speed/browsers.ts";

const MAX_GROWTH_MB = 300;
/** A process that grows less is left out of the table. */
const NOTABLE_MB = 10;
const SAMPLE_INTERVAL = 500;
const NO_LIMIT = { timeout: 0 };

/** In MB: all that is resident, shared and mapped pages too, and the kernel's own record of its peak. */
function memoryOf(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    const field = (name) => (1024 * Number(new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(status)[1])) / 1e6;
    return { now: field("VmRSS"), peak: field("VmHWM") };
  } catch {
    // It has ended since it was listed.
    return { now: 0, peak: 0 };
  }
}

/** Follows every process of some browsers. One that starts later has grown from nothing. */
class Growth {
  #lists;
  #rows = new Map();

  static async from(people) {
    const growth = new Growth();
    const listing = Object.entries(people).map(async ([who, person]) => [who, await processesOf(person)]);
    growth.#lists = await Promise.all(listing);
    await growth.#sample((row, { now }) => (row.atRest = now));
    return growth;
  }

  /** Runs `work`, and notes under `step` how far above its rest each process has been by the end. */
  async during(step, work) {
    const began = Date.now();
    const note = (row, { peak }) => (row.grown[step] = Math.max(row.grown[step] ?? 0, peak - row.atRest));
    let running = true;
    const watch = async () => {
      for (; running; await sleep(SAMPLE_INTERVAL)) await this.#sample(note);
      await this.#sample(note);
    };
    await Promise.all([watch(), work().finally(() => (running = false))]);
    console.error(`${step} after ${Math.round((Date.now() - began) / 1000)} s, at most ${this.most} MB more`);
  }

  get most() {
    return Math.round(Math.max(...[...this.#rows.values()].flatMap(({ grown }) => Object.values(grown))));
  }

  get table() {
    return [...this.#rows.values()]
      .filter(({ grown }) => Math.max(...Object.values(grown)) >= NOTABLE_MB)
      .map(({ process, atRest, grown }) => ({
        process,
        "at rest": Math.round(atRest),
        ...Object.fromEntries(Object.entries(grown).map(([step, size]) => [step, Math.round(size)])),
      }));
  }

  async #sample(note) {
    for (const [who, list] of this.#lists) {
      for (const { id, type } of await list()) {
        if (!this.#rows.has(id)) this.#rows.set(id, { process: `${who}: ${type}`, atRest: 0, grown: {} });
        note(this.#rows.get(id), memoryOf(id));
      }
    }
  }
}

const lab = new Lab();
try {
  const [relay, file] = [await lab.relay(), await lab.file(parseSize(process.argv[2] ?? "5GiB"))];
  const [sender, recipient] = [await lab.person(relay.url), await lab.person(relay.url)];
  for (const person of [sender, recipient]) await person.sees("Send a file, privately");
  await atRest(sender, recipient);
  const growth = await Growth.from({ sender, recipient });

  await growth.during("received", async () => {
    const { hash } = new URL(await sender.send(file, "none"));
    await recipient.page.evaluate((fragment) => (location.hash = fragment), hash);
    const [agree, save] = [recipient.button("Download"), recipient.button("Save")];
    await agree.or(save).waitFor(NO_LIMIT);
    if (await agree.isVisible()) await agree.click();
    await save.waitFor(NO_LIMIT);
  });
  await growth.during("saved", () => recipient.saves(file));

  const routes = (await recipient.routes.allInnerTexts()).join("; ").replace(/\s+/g, " ");
  console.log(`${file.size} bytes were saved with an equal SHA-256. ${routes}.`);
  console.log("Resident MB at rest, and peak growth until the file was received and saved:");
  console.table(growth.table);
  if (growth.most > MAX_GROWTH_MB) throw new Error(`A process grew by more than ${MAX_GROWTH_MB} MB.`);
} finally {
  await lab.close();
}
