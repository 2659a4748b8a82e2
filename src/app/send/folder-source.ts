/** Trees of files, from what a browser hands over for a drop or a chosen folder. */
import { chunks } from "../../async/pipeline.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { MAX_TREE_DEPTH, MAX_TREE_ENTRIES } from "../../formats/directory.ts";
import type { Source } from "../../peer/api.ts";

const LOOKUPS_PER_TASK = 32;

interface Folder {
  name: string;
  entries: Source[];
}

/** A folder input lists files with their paths, and says nothing of folders that hold none. */
export function chosenFolders(files: Iterable<File>): Source[] {
  const top: Folder = { name: "", entries: [] };
  const folders = new Map([["", top]]);
  const folderOf = (path: string): Folder => {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf("/")));
    const known = folders.get(parent);
    if (known) return known;
    const folder = { name: parent.slice(parent.lastIndexOf("/") + 1), entries: [] };
    folderOf(parent).entries.push(folder);
    folders.set(parent, folder);
    return folder;
  };
  for (const file of files) folderOf(file.webkitRelativePath).entries.push(file);
  return top.entries;
}

/** To be called during the drop event, after which the browser empties `data`. */
export function droppedSources(data: DataTransfer): Promise<Source[]> {
  const items = Array.from(data.items, (item) => ({
    entry: item.webkitGetAsEntry(),
    file: item.getAsFile(),
  }));
  let count = 0;

  const read = async (folder: FileSystemEntry, depth: number): Promise<Source> => {
    if (depth > MAX_TREE_DEPTH) throw new VeldtError({ code: "folder-over-limit", limit: "depth" });
    const reader = (folder as FileSystemDirectoryEntry).createReader();
    const entries: Source[] = [];
    for (;;) {
      // One call need not give all entries.
      const batch = await ask<FileSystemEntry[]>(folder, (...answer) => reader.readEntries(...answer));
      if (batch.length === 0) return { name: folder.name, entries };
      count += batch.length;
      if (count > MAX_TREE_ENTRIES) throw new VeldtError({ code: "folder-over-limit", limit: "entries" });
      const files = batch.filter(({ isFile }) => isFile) as FileSystemFileEntry[];
      const open = (file: FileSystemFileEntry) => ask<File>(file, (...answer) => file.file(...answer));
      for (const some of chunks(files, LOOKUPS_PER_TASK)) {
        entries.push(...(await Promise.all(some.map(open))));
        await nextTask();
      }
      for (const inner of batch) if (inner.isDirectory) entries.push(await read(inner, depth + 1));
    }
  };

  return Promise.all(
    items.flatMap(({ entry, file }) =>
      entry?.isDirectory ? read(entry, 0) : file ? Promise.resolve(file) : [],
    ),
  );
}

function ask<T>(
  entry: FileSystemEntry,
  call: (done: (value: T) => void, failed: ErrorCallback) => void,
): Promise<T> {
  return new Promise<T>(call).catch((cause: unknown) => {
    const name = entry.fullPath.slice(1);
    throw new VeldtError({ code: "file-unreadable", name, reason: reasonOf(cause) }, { cause });
  });
}

/** Chromium hands over answers in one task for as long as they keep coming. A timer would stall in a hidden tab. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}
