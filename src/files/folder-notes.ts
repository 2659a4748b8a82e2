import { printable } from "./names.ts";
import type { FolderNote } from "./views.ts";

/** One sentence, which is safe to show. */
export function describeNote(note: FolderNote): string {
  const quote = (...names: string[]) => `“${printable(names.join("/"))}”`;
  switch (note.kind) {
    case "renamed":
      return `${quote(...note.path.slice(0, -1), note.original)} is saved as ${quote(...note.path)}.`;
    case "skipped":
      return `${quote(...note.path, note.original)} is left out: it leads to no file that can be fetched.`;
    case "unopened":
      return `${quote(...note.path)} is saved as a file: its list of contents is damaged or too long.`;
  }
}
