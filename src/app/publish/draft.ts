/** The file that is about to be published, and what is suggested for it. It survives a visit to another screen. */
import { signal } from "@preact/signals";
import { isSourceFolder, type Source } from "../../files/source-file.ts";
import { suggestKeywords } from "../../formats/keywords.ts";
import { MetaType, textItem, type Description } from "../../formats/metadata.ts";
import { showError } from "../state/notice.ts";

export type Draft =
  | { phase: "none" }
  | { phase: "reading" }
  | { phase: "editing"; source: Source; suggested: Description }
  | { phase: "submitted"; id: string };

export const draft = signal<Draft>({ phase: "none" });

export async function startDraft(source: Source): Promise<void> {
  draft.value = { phase: "reading" };
  try {
    const [{ extractMetadata }, { thumbnail }] = await Promise.all([
      import("../../files/publish/describe.ts"),
      import("./thumbnail.ts"),
    ]);
    const extracted = isSourceFolder(source) ? [] : await extractMetadata(source, thumbnail);
    const metadata = [textItem(MetaType.filename, source.name), ...extracted];
    draft.value = { phase: "editing", source, suggested: { metadata, keywords: suggestKeywords(metadata) } };
  } catch (error) {
    draft.value = { phase: "none" };
    showError(error);
  }
}
