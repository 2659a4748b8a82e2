/**
 * How the time for a tree of small files grows with their number, and the longest that the page is unresponsive.
 *
 *   npm run bench:folders [-- COUNT…]
 *
 * Each tree goes to a relay and back, once between commands and once between browsers, and is compared with what was
 * sent. Times are in seconds, and tasks in milliseconds. Browsers report only tasks of 50 ms or more.
 */
import { deepStrictEqual } from "node:assert/strict";
import { join } from "node:path";
import { drop, enter, entries, saveZip } from "../e2e/support/folders.ts";
import { Lab } from "../e2e/support/lab.ts";
import { digestOf, digestOfDisk, manyFiles, writeTree } from "../test/support/folders.ts";

async function timed(work) {
  const start = performance.now();
  const value = await work();
  return [value, Number(((performance.now() - start) / 1000).toFixed(1))];
}

/** Runs in the page. */
function watchTasks() {
  let longest = 0;
  const note = (tasks) => (longest = Math.max(longest, ...tasks.map(({ duration }) => duration)));
  const observer = new PerformanceObserver((list) => note(list.getEntries()));
  observer.observe({ type: "longtask" });
  Object.assign(window, {
    takeLongestTask() {
      const found = note(observer.takeRecords());
      longest = 0;
      return found;
    },
  });
}

async function byCommand(lab, relay, path, tree) {
  const copy = join(lab.folder(), "copy");
  const [link, send] = await timed(() => lab.veldt("send", path, "--relay", relay.url).output());
  const [, download] = await timed(() => lab.veldt("download", link, "-o", copy).output());
  deepStrictEqual(await digestOfDisk(copy), digestOf(tree));
  return { "veldt send": send, "veldt download": download };
}

async function byBrowser(lab, relay, path, tree) {
  const [sender, receiver] = [await lab.person(), await lab.person()];
  for (const person of [sender, receiver]) {
    person.page.setDefaultTimeout(0);
    await person.context.addInitScript(watchTasks);
    await person.open(relay.url);
    await person.sees("or drop them anywhere");
  }
  const row = {};
  const step = async (name, person, work) => {
    await person.page.evaluate("takeLongestTask()");
    const [value, seconds] = await timed(work);
    row[`page: ${name}`] = seconds;
    row[`longest task: ${name}`] = await person.page.evaluate("takeLongestTask()");
    return value;
  };

  const link = await step("send", sender, async () => {
    const made = await drop(sender, [path]);
    await sender.page.getByText("You can close this tab").waitFor();
    return made;
  });
  await sender.goAway();
  await step("receive", receiver, async () => {
    await receiver.page.goto(link);
    await receiver.button("Save").waitFor();
  });
  await step("browse", receiver, async () => {
    await entries(receiver).first().hover();
    await receiver.page.mouse.wheel(0, 1e6);
    await enter(receiver, "写真");
    await receiver.page.getByText("vide é").waitFor();
    await receiver.page.getByLabel("Tick everything in this folder").click();
    await entries(receiver).first().hover();
    for (let turn = 0; turn < 20; turn++) await receiver.page.mouse.wheel(0, 1000);
    await receiver.page.getByLabel("Tick everything in this folder").click();
  });
  const { digest } = await step("save", receiver, () => saveZip(receiver));
  deepStrictEqual(digest, digestOf({ tree }));
  return row;
}

async function measure(count) {
  const lab = new Lab();
  try {
    const [relay, path, tree] = [await lab.relay(), join(lab.folder(), "tree"), manyFiles(count)];
    await writeTree(path, tree);
    return { ...(await byCommand(lab, relay, path, tree)), ...(await byBrowser(lab, relay, path, tree)) };
  } finally {
    await lab.close();
  }
}

const counts = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000];
const table = {};
for (const count of counts) {
  for (const [name, value] of Object.entries(await measure(count))) (table[name] ??= {})[count] = value;
}
for (const [name, row] of Object.entries(table)) {
  if (!name.startsWith("longest")) row.ratio = Number((row[counts.at(-1)] / row[counts[0]]).toFixed(1));
}
console.table(table);
