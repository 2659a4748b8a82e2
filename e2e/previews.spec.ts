import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { writeTree } from "../test/support/folders.ts";
import { noise } from "./support/audio.ts";
import { audit } from "./support/audit.ts";
import { enter, save, tick } from "./support/folders.ts";
import { expect, test } from "./support/test.ts";

const PDF = `%PDF-1.4
1 0 obj << /Type /Catalog /Pages 2 0 R /OpenAction << /S /JavaScript /JS (app.alert("ran")) >> >> endobj
2 0 obj << /Type /Pages /Kids [3 0 R] /Count 1 >> endobj
3 0 obj << /Type /Page /Parent 2 0 R /MediaBox [0 0 99 99] >> endobj
trailer << /Root 1 0 R >>
%%EOF`;

test("a folder's files are shown one at a time, and a PDF is only ever saved @slow", async ({ lab }) => {
  const relay = await lab.relay();
  const path = join(lab.folder(), "survey");
  await writeTree(path, {
    "form.pdf": PDF,
    "form.png": PDF,
    "logo.png": await readFile("public/icons/512.png"),
    "notes.txt": "Counted at dawn.",
    sounds: {},
  });
  await noise(join(path, "sounds"), 5);
  const person = await lab.person(await lab.veldt("send", path, "--relay", relay.url).output());
  const { page } = person;
  await person.sees("Received and verified");
  const ticking = async (name, look) => {
    await tick(person, name);
    await look();
    await tick(person, name);
  };

  await ticking("form.pdf", async () => {
    await person.sees("A PDF can hold scripts");
    await expect(page.locator(".preview, iframe, embed, object")).toHaveCount(0);
    await person.sees("The ticked file");
    expect(await save(person)).toEqual({ name: "form.pdf", bytes: Buffer.from(PDF) });
  });
  await ticking("form.png", async () => {
    await person.button("Preview").click();
    await person.sees("This browser cannot show the file");
  });
  await ticking("logo.png", async () => {
    await person.button("Preview").click();
    await expect(page.getByRole("img", { name: "logo.png" })).toHaveJSProperty("naturalWidth", 512);
    await audit(person, "picture");
  });
  await ticking("notes.txt", async () => {
    await person.button("Preview").click();
    await expect(page.getByRole("region", { name: "notes.txt" })).toHaveText("Counted at dawn.");
    await audit(person, "text");
  });
  await enter(person, "sounds");
  await ticking("noise.wav", async () => {
    await person.button("Play").click();
    await expect(page.locator("audio")).toHaveJSProperty("duration", 5);
    await audit(person, "player");
  });
});
