import { formatSize } from "../../errors/units.ts";
import { describeNote } from "../../files/folder-notes.ts";
import { printable } from "../../files/names.ts";
import type { FolderTotals } from "../../peer/api.ts";

const number = (count: number) => count.toLocaleString("en-GB");
const files = (count: number) => (count === 1 ? "1 file" : `${number(count)} files`);
const totals = (all: FolderTotals) => `${files(all.files)} · ${formatSize(all.size)}`;

export const folder = {
  choose: "Choose a folder",
  reading: "Reading what you dropped…",
  nothingChosen: "That folder holds no files. To send it all the same, drop it on this page.",
  unlisted: "Folder",
  totals,
  listing: "Reading the list of files",
  large: "Fetch this large folder?",
  noRoom: "This folder may not fit",
  orPick: "Or tick just what you need.",
  partlyComplete: "Your choice is received and verified",
  partlyCompleteShort: "Partly received",
  narrow: "Tick files to fetch only those.",
  seeding: "This tab now helps share the folder with others who have the link. Remove the folder to stop.",
  downloadPicked: "Download ticked",
  downloadRest: "Download the rest",
  asFile: (size: number) => `The ticked file · ${formatSize(size)}`,
  allAsZip: "As a ZIP. Tick files to save only those, or one to preview it.",
  pickedAsZip: (picked: FolderTotals) => `As a ZIP · ${totals(picked)}`,

  contents: "Contents",
  location: "Location",
  pickAll: "Tick everything in this folder",
  pick: (name: string) => `Tick ${name}`,
  empty: "This folder is empty.",
  emptyShort: "Empty",
  here: "Received",
  renamed: (original: string) => `Was “${printable(original)}”`,
  notes: (count: number) =>
    count === 1 ? "1 entry was changed to be safe" : `${number(count)} entries were changed to be safe`,
  note: describeNote,
  moreNotes: (count: number) => `And ${number(count)} more.`,

  export: "Export to a folder…",
  saving: (percent: number) => `Saving, ${percent}%. Keep this tab open until it is done.`,
  exported: (name: string) => `Saved as the folder “${name}”.`,
  exportedExcept: (name: string, count: number, first: string) =>
    `Saved as the folder “${name}”, without ${count === 1 ? "" : `${number(count)} entries such as `}“${first}”, which this browser would not write. The ZIP file has everything.`,
};
