import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { digestOf, writeTree } from "../test/support/folders.ts";
import { serve } from "../test/support/proxy.ts";
import { saveZip } from "./support/folders.ts";
import { expect, test } from "./support/test.ts";

/** A person whose first tab leads, and whose second is downloading a file slowly. */
async function downloadInSecondTab(lab) {
  const [relay, file] = [await lab.relay("--rate", "2MB/s"), await lab.file(8_000_000)];
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await lab.person(`${relay.url}/#/library`);
  await person.sees("Nothing received yet");
  const leader = person.page;
  await person.newTab(link);
  await person.reaches(1_000_000);
  await expect(leader.getByText(file.name)).toBeVisible();
  return { person, leader, file };
}

test("a download goes on after the leading tab is closed", async ({ lab }) => {
  const { person, leader, file } = await downloadInSecondTab(lab);
  await leader.close();
  await person.saves(file);
  // What is left of the old leader's channel goes without an error.
  await person.page.requestGC();
  await person.sees("Received and verified");
});

test("the saving of a folder goes on after the leading tab is closed @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const tree = { a: randomBytes(6_000_000), b: "small", c: randomBytes(2_000_000) };
  const path = join(lab.folder(), "album");
  await writeTree(path, tree);
  const person = await lab.person(await lab.veldt("send", path, "--relay", relay.url).output());
  await person.sees("Received and verified");
  const leader = person.page;
  await person.newTab(leader.url());
  // The service worker is kept waiting within the first file.
  await person.page.evaluate(() => {
    const post = MessagePort.prototype.postMessage;
    const released = new Promise((resolve) => (window.release = resolve));
    MessagePort.prototype.postMessage = function (message, ...rest) {
      window.held ||= message?.length > 10_000;
      if (window.held) void released.then(() => post.call(this, message, ...rest));
      else post.call(this, message, ...rest);
    };
  });
  const saved = saveZip(person);
  await person.page.waitForFunction(() => window.held);
  await leader.close();
  await person.page.evaluate(() => void window.release());
  expect((await saved).digest).toEqual(digestOf({ album: tree }));
});

test("a hidden tab sends and fetches within its speed limits, though its own timers never fire @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const [outgoing, incoming] = [await lab.file(4_000_000), await lab.file(4_000_001)];
  const { hash } = new URL(await lab.veldt("send", incoming.path, "--relay", relay.url).output());
  const person = await lab.person(`${relay.url}/#/settings`);
  for (const limit of ["Upload speed", "Download speed"])
    await person.page.getByLabel(limit).selectOption("2 MB/s");
  await person.page.evaluate(() => {
    window.setTimeout = window.setInterval = () => 0;
    Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"));
  });
  await person.go("Send");
  await person.leave(outgoing);
  await person.page.evaluate((fragment) => (location.hash = fragment), hash);
  await person.saves(incoming);
});

test("a leading tab that hangs is replaced, and is a view when it wakes @slow", async ({ lab }) => {
  const { person, leader, file } = await downloadInSecondTab(lab);
  // A synchronous request holds the leader's thread until it is answered.
  const held = Promise.withResolvers();
  const server = await serve((_, response) => held.resolve(response));
  lab.defer(server.close);
  const hanging = leader.evaluate((url) => {
    const request = new XMLHttpRequest();
    request.open("GET", url, false);
    request.send();
  }, server.url);
  const response = await held.promise;
  await expect(person.button("Save")).toBeVisible();
  response.writeHead(204, { "Access-Control-Allow-Origin": "*" }).end();
  await hanging;

  const successor = person.page;
  person.page = leader;
  await person.sees("Complete");
  await person.saves(file);
  await person.button("Remove").click();
  await expect(successor.getByRole("button", { name: "Save" })).toBeHidden();
});

test("a view sends and hears of failures through the leader, which joins the relay that the view names @slow", async ({
  lab,
}) => {
  const [relay, apart, file] = [await lab.relay(), await lab.relay(), await lab.file(100_000)];
  const person = await lab.person(`${relay.url}/#/network`);
  await expect(person.connection("Relay")).toHaveCount(1);
  await person.newTab(`${relay.url}/#1CUTOFF`);
  await person.sees("This link is cut off");
  await person.go("Send");
  const link = await person.leave(await lab.file(200_000));
  await person.page.close();
  expect(await lab.veldt("download", link, "-o", lab.folder()).output()).toContain("file-200000");

  const foreign = await lab.veldt("send", file.path, "--relay", apart.url).output();
  await person.newTab(foreign.replace(`${apart.url}/`, `${relay.url}/?relay=${apart.url}`));
  await person.saves(file);
});
