import { join } from "node:path";
import { digestOf, manyFiles, writeTree } from "../test/support/folders.ts";
import { drop, enter, entries, save, saveZip, tick } from "./support/folders.ts";
import { expect, test } from "./support/test.ts";

test("a dropped folder is browsed, and saved as a ZIP, as one file and as a real folder", async ({ lab }) => {
  const large = new Uint8Array(1_500_000).map((_, index) => index % 251);
  const tree = { ...manyFiles(400), "large.bin": large };
  const path = join(lab.folder(), "Größe");
  await writeTree(path, tree);
  const person = await lab.person((await lab.relay()).url);
  const link = await drop(person, [path]);
  await person.sees("You can close this tab");
  await person.goAway();

  const receiver = await lab.person();
  // No test can answer the system's dialog, so it leads to the browser's private file system.
  await receiver.context.addInitScript("window.showDirectoryPicker = () => navigator.storage.getDirectory()");
  await receiver.open(link);
  await receiver.sees("401 files");
  expect(await saveZip(receiver)).toEqual({ name: "Größe.zip", digest: digestOf({ Größe: tree }) });

  await receiver.page.reload();
  await tick(receiver, "large.bin");
  await receiver.sees("The ticked file");
  const single = await save(receiver);
  expect([single.name, single.bytes.equals(large)]).toEqual(["large.bin", true]);

  await enter(receiver, "写真");
  await expect(entries(receiver).first()).toHaveAttribute("aria-setsize", "201");
  expect(await entries(receiver).count()).toBeLessThan(30);
  await tick(receiver, "vide é");
  await entries(receiver).first().hover();
  await receiver.page.mouse.wheel(0, 100_000);
  const last = "файл 399 🎉.txt";
  await tick(receiver, last);
  await receiver.button("Export to a folder…").click();
  await receiver.sees("Saved as the folder “Größe”.");
  expect(await receiver.page.evaluate(listPrivateFiles)).toEqual({
    Größe: { "large.bin": large.length, 写真: { "vide é": {}, [last]: tree["写真"][last].length } },
  });
});

test("a chosen folder, and several chosen files, each give one link @slow", async ({ lab }) => {
  const [path, tree] = [
    join(lab.folder(), "album"),
    { "a.txt": "a", "b.txt": "b", inner: { deep: { c: "c" } } },
  ];
  await writeTree(path, tree);
  const person = await lab.person((await lab.relay()).url);
  await person.page.getByLabel("Choose a folder").setInputFiles(path);
  await expect(person.card({ name: "album" })).toContainText("3 files");
  await person.page.getByLabel("Choose files").setInputFiles([join(path, "a.txt"), join(path, "b.txt")]);

  const expected = { album: tree, "a and 1 more": { "a.txt": "a", "b.txt": "b" } };
  const links = [];
  for (const name of Object.keys(expected)) {
    await expect(person.card({ name })).toContainText("You can close this tab");
    links.push(await person.card({ name }).getByRole("textbox").inputValue());
  }
  for (const [index, [name, content]] of Object.entries(expected).entries()) {
    await person.open(links[index]);
    expect((await saveZip(person)).digest).toEqual(digestOf({ [name]: content }));
  }
});

/** Runs in the page. A file is given by its size. */
async function listPrivateFiles() {
  const list = async (folder) => {
    const found = {};
    for await (const [name, handle] of folder) {
      found[name] = handle.kind === "file" ? (await handle.getFile()).size : await list(handle);
    }
    return found;
  };
  return list(await navigator.storage.getDirectory());
}
