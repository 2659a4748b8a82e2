/** Saving a file where the person chooses, in browsers that let a page write one. */
import type { Bytes } from "../../bytes/bytes.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { unavailable } from "./worker.ts";

const picker = globalThis as {
  showSaveFilePicker?: (options: { suggestedName: string }) => Promise<FileSystemFileHandle>;
};

export function canChooseFile(): boolean {
  return picker.showSaveFilePicker !== undefined;
}

/** Undefined if the person cancels. It must be called while their click is fresh. */
export async function chooseFile(suggestedName: string): Promise<FileSystemFileHandle | undefined> {
  try {
    return await picker.showSaveFilePicker?.({ suggestedName });
  } catch (cause) {
    if (cause instanceof DOMException && cause.name === "AbortError") return undefined;
    throw unavailable(reasonOf(cause), { cause });
  }
}

/** The browser writes beside the file, and puts the content in its place only when all of it is there. */
export async function writeChosenFile(
  handle: FileSystemFileHandle,
  content: ReadableStream<Bytes>,
): Promise<void> {
  try {
    await content.pipeTo(await handle.createWritable());
  } catch (cause) {
    if (cause instanceof VeldtError) throw cause;
    throw new VeldtError({ code: "file-unwritable", name: handle.name, reason: reasonOf(cause) }, { cause });
  }
}
