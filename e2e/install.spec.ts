import { readFile } from "node:fs/promises";
import { hashOf } from "./support/files.ts";
import { StaticHost } from "./support/static-host.ts";
import { expect, test } from "./support/test.ts";
import { encodeDirectory } from "../src/formats/directory-wire.ts";
import { MetaType, textItem } from "../src/formats/metadata.ts";

const isCached = ({ page }) => page.evaluate(async () => (await caches.match("./")) !== undefined);
const versions = async ({ page }) =>
  (await page.evaluate(() => caches.keys())).map((name) => name.split(" ").at(-1));

test("the app is installable, and starts offline with its library and files", async ({ lab }) => {
  const relay = await lab.relay();
  const file = await lab.file(100_000);
  const link = await lab.veldt("send", file.path, "--relay", relay.url).output();
  const person = await lab.person(link, { wholeBrowser: true });
  await person.sees("Received and verified");
  const devtools = await person.context.newCDPSession(person.page);
  expect((await devtools.send("Page.getAppManifest")).errors).toEqual([]);
  expect(await devtools.send("Page.getInstallabilityErrors")).toEqual({ installabilityErrors: [] });

  await expect.poll(() => isCached(person)).toBe(true);
  await relay.stop();
  await devtools.send("Network.clearBrowserCache");
  await person.open(`${relay.url}/#/library`);
  await person.sees(file.name);
  await person.saves(file);

  await person.go("Open");
  await person.page.evaluate(async () => {
    const folder = await navigator.storage.getDirectory();
    window.showSaveFilePicker = ({ suggestedName }) => folder.getFileHandle(suggestedName, { create: true });
  });
  await person.button("Choose where…").click();
  await person.sees(`Saved as ${file.name}`);
  const written = await person.page.evaluate(async (name) => {
    const handle = await (await navigator.storage.getDirectory()).getFileHandle(name);
    return [
      ...new Uint8Array(await crypto.subtle.digest("SHA-256", await (await handle.getFile()).arrayBuffer())),
    ];
  }, file.name);
  expect(Buffer.from(written).toString("hex")).toBe(file.hash);
});

test("an update waits for consent and for a save in another tab, and keeps the library", async ({ lab }) => {
  const relay = await lab.relay();
  const host = await StaticHost.start(lab, relay);
  const file = await lab.file(100_000);
  const { hash } = new URL(await lab.veldt("send", file.path, "--relay", relay.url).output());
  const person = await lab.person(host.url + hash, { onDisk: true });
  await expect.poll(() => isCached(person)).toBe(true);
  const [version] = await versions(person);
  const styleSheet = await host.release(version);
  const isNew = (page) => page.locator(`link[href$="${styleSheet}"]`);

  await person.page.reload();
  await person.sees("A new version of Veldt is ready");
  await expect(isNew(person.page)).toHaveCount(0);

  const saver = person.page;
  await saver.evaluate(() => {
    const post = MessagePort.prototype.postMessage;
    const released = new Promise((resolve) => (window.release = resolve));
    MessagePort.prototype.postMessage = function (message, ...rest) {
      if (message === null) void released.then(() => post.call(this, message));
      else post.call(this, message, ...rest);
    };
  });
  const [download] = await Promise.all([saver.waitForEvent("download"), person.button("Save").click()]);
  person.page = await person.context.newPage();
  await person.open(`${host.url}#/library`);
  await person.button("Update").click();
  await person.sees("Veldt will update when its transfers are done");
  const waiting = () =>
    saver.evaluate(async () => (await navigator.locks.query()).pending.map(({ name }) => name));
  await expect.poll(waiting).toContain("veldt-transferring");
  expect(await versions(person)).toEqual([version, "next"]);

  await saver.evaluate(() => void window.release());
  expect(await hashOf(await download.path())).toBe(file.hash);
  await expect(isNew(saver)).toHaveCount(1);
  await expect(isNew(person.page)).toHaveCount(1);
  expect(await versions(person)).toEqual(["next"]);
  await person.saves(file);

  const injected = await person.page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
    return window.ran;
  });
  expect(injected, "the policy holds on a host that sends no header").toBeUndefined();
});

test("files and links arrive by the share sheet, a paste, a link handler and a .gnd file @slow", async ({
  lab,
}) => {
  const relay = await lab.relay();
  const file = await lab.file(100_000, "notes.bin");
  const uri = /gnunet:\S+/.exec(await lab.veldt("publish", file.path, "--relay", relay.url).output())[0];
  const person = await lab.person();
  const { page } = person;
  await page.addInitScript(() => {
    navigator.share = async (data) => void (window.shared = data);
    Object.defineProperty(window, "launchQueue", {
      value: { setConsumer: (consume) => (window.launch = consume) },
    });
  });
  await person.open(relay.url);
  await page.waitForFunction(() => navigator.serviceWorker.controller);
  const manifest = await (await fetch(`${relay.url}/manifest.webmanifest`)).json();

  const { action, method, enctype, params } = manifest.share_target;
  await page.goto("about:blank");
  await page.setContent(`<form action="${relay.url}/${action}" method="${method}" enctype="${enctype}">
    <input type="file" name="${params.files[0].name}"><button>Share</button></form>`);
  await page.locator("input").setInputFiles(file.path);
  await person.button("Share").click();
  await expect(page.getByRole("list", { name: "Ready to send" })).toContainText(file.name);
  await person.button("Get a link").click();
  await person.sees("You can close this tab");
  await person.button("Share…").click();
  const { url } = await page.evaluate(() => window.shared);
  const folder = lab.folder();
  await lab.veldt("download", url, "-o", folder).output();
  expect(await readFile(`${folder}/${file.name}`)).toEqual(await readFile(file.path));

  await page.evaluate(() => {
    const clipboardData = new DataTransfer();
    clipboardData.items.add(new File(["pasted"], "pasted.txt"));
    document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
  });
  await expect(person.card({ name: "pasted.txt" }).getByLabel("Share link")).toBeVisible();

  const launch = (bytes) =>
    page.evaluate(
      (content) =>
        window.launch({ files: [{ getFile: async () => new File([new Uint8Array(content)], "a.gnd") }] }),
      [...bytes],
    );
  await launch([1, 2, 3]);
  await person.sees("its list of contents is damaged");
  await launch(encodeDirectory([], [{ uri, metadata: [textItem(MetaType.filename, file.name)] }]));
  await person.button("Download").click();
  await person.saves(file);

  const [handler] = manifest.protocol_handlers;
  await person.receives(`${relay.url}/${handler.url.replace("%s", encodeURIComponent(`web+${uri}`))}`, file);
});
