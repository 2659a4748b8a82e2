/** What a person does with folders. */
import { readFile } from "node:fs/promises";
import { digestOfZip } from "../../test/support/folders.ts";

/** Drops files and folders from the disk on the page, and resolves with their link. */
export async function drop(person, paths) {
  await person.sees("or drop them anywhere");
  const devtools = await person.context.newCDPSession(person.page);
  const data = { items: [], files: paths, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await devtools.send("Input.dispatchDragEvent", { type, x: 20, y: 300, data });
  }
  return person.page.getByRole("textbox", { name: "Share link" }).inputValue();
}

/** Presses Save, and resolves with what the browser downloads. */
export async function save(person) {
  const download = await person.downloads("Save");
  return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
}

export async function saveZip(person) {
  const { name, bytes } = await save(person);
  return { name, digest: digestOfZip(bytes) };
}

export function entries(person) {
  return person.page.getByRole("region", { name: "Contents" }).getByRole("listitem");
}

export function tick(person, name) {
  return person.page.getByRole("checkbox", { name: `Tick ${name}`, exact: true }).click();
}

export function enter(person, name) {
  return entries(person).getByRole("button", { name }).click();
}
