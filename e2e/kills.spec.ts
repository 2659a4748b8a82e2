/** SIGKILL at random points, for all of a browser's processes. test/faults/kills.test.ts has the relay and commands. */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chanceFor, rounds } from "../test/support/seed.ts";
import { hashOf } from "./support/files.ts";
import { expect, test } from "./support/test.ts";

const MB = 1_000_000;
/** Each job takes about this long, at the relay's rate. */
const SPAN = 2000;
const CONFIRMED = "You can close this tab";

test("a browser that is killed loses nothing confirmed, claims nothing false, and goes on", async ({
  lab,
}) => {
  test.setTimeout(rounds(test.info().timeout, 0));
  const [chance, relay] = [chanceFor("killing a browser"), await lab.relay("--rate", "8MB/s")];
  const profile = lab.folder();
  let person = await lab.person(relay.url, { profile });

  /** Resolves with what the page said last. */
  async function crash() {
    await sleep(chance.between(0, SPAN));
    const said = await person.page.getByRole("main").innerText();
    await person.crash();
    person = await lab.person(`${relay.url}/#/library`, { profile });
    await expect(person.page.getByRole("region", { name: "Received" })).toBeVisible();
    return said;
  }

  async function fetches(link, file) {
    const path = join(lab.folder(), "fetched");
    await lab.veldt("download", link, "-o", path, "--relay", relay.url).output();
    expect(await hashOf(path)).toBe(file.hash);
  }

  async function download(file) {
    const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
    await person.open(link);
    await crash();
    await person.receives(link, file);
  }

  /** Whether the library lists `file` as `done`. Unless that was confirmed, it may have failed, or never have begun. */
  async function survived(file, section, done, confirmed) {
    const entry = section.getByRole("listitem").filter({ hasText: file.name });
    if (!confirmed && (await entry.count()) === 0) return false;
    await expect(entry).toContainText(confirmed ? done : new RegExp(`${done}|Failed`));
    if ((await entry.innerText()).includes(done)) return true;
    await entry.getByRole("button").first().click();
    await expect(entry).toContainText("Veldt was closed before this file was encrypted");
    return false;
  }

  async function send(file) {
    await person.open(relay.url);
    const link = await person.send(file);
    const confirmed = (await crash()).includes(CONFIRMED);
    const section = person.page.getByRole("region", { name: "Sent" });
    if (await survived(file, section, "On the relay until", confirmed)) await fetches(link, file);
  }

  async function publish(file) {
    await person.draft(file);
    await person.button("Publish").click();
    const confirmed = (await crash()).includes(CONFIRMED);
    const section = person.page.getByRole("list", { name: "Published" });
    if (await survived(file, section, "Published", confirmed))
      await fetches(await lab.veldt("publish", "-s", file.path).output(), file);
  }

  const jobs = [download, send, publish];
  for (let round = 0; round < rounds(3, 100); round++)
    await jobs[round % jobs.length](await lab.file(8 * MB, `round-${round}.bin`));
});
