/** Saving a tree as a real folder, in browsers that let a page write to one. */
import { mapInOrder } from "../../async/pipeline.ts";
import { Turns } from "../../async/turns.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { numberedName } from "../../files/names.ts";
import type { FolderMember } from "../../peer/api.ts";

const WRITES_IN_FLIGHT = 16;
/** What a browser says of one name or file, such as a shortcut or a library, and not of the others. */
const LOCAL_FAULTS = [
  "TypeError",
  "TypeMismatchError",
  "InvalidModificationError",
  "NotFoundError",
  "AbortError",
];

const picker = globalThis as {
  showDirectoryPicker?: (options: {
    mode: "readwrite";
    startIn: "downloads";
  }) => Promise<FileSystemDirectoryHandle>;
};

export interface Export {
  /** Of the folder that was made. */
  name: string;
  /** The entries that the browser would not write. */
  refused: { count: number; first: string };
}

export function canExport(): boolean {
  return picker.showDirectoryPicker !== undefined;
}

/** Undefined if the person cancels. It must be called while their click is fresh. */
export async function chooseDestination(): Promise<FileSystemDirectoryHandle | undefined> {
  try {
    return await picker.showDirectoryPicker?.({ mode: "readwrite", startIn: "downloads" });
  } catch (cause) {
    if (nameOf(cause) === "AbortError") return undefined;
    throw new VeldtError({ code: "save-unavailable", reason: reasonOf(cause) }, { cause });
  }
}

/** Everything goes into a folder that did not exist, so nothing is replaced and no link is followed. */
export async function exportFolder(
  destination: FileSystemDirectoryHandle,
  wishedName: string,
  members: AsyncIterable<FolderMember>,
): Promise<Export> {
  const name = await freeName(destination, wishedName);
  const refused = { count: 0, first: "" };
  /** The folders that lead to the latest member, after the destination. */
  const trail = [Promise.resolve(destination)];
  // Each stream reads ahead, so they take turns.
  const streams = new Turns();

  const write = (member: FolderMember): Promise<unknown> => {
    trail.length = member.path.length + 1;
    const parent = trail.at(-1) as Promise<FileSystemDirectoryHandle>;
    const own = member.path.at(-1) ?? name;
    if (member.kind === "file") {
      const work = async () => writeFile(await parent, own, member.content);
      return member.content instanceof Uint8Array ? work() : streams.take(work);
    }
    const made = parent.then((folder) => folder.getDirectoryHandle(own, { create: true }));
    trail.push(made);
    return made;
  };
  const writes = mapInOrder(members, WRITES_IN_FLIGHT, (member) =>
    write(member).catch((cause: unknown) => {
      if (cause instanceof VeldtError) throw cause;
      const path = [name, ...member.path].join("/");
      if (member.path.length === 0 || !LOCAL_FAULTS.includes(nameOf(cause)))
        throw new VeldtError({ code: "file-unwritable", name: path, reason: reasonOf(cause) }, { cause });
      if (refused.count++ === 0) refused.first = path;
    }),
  );
  while (!(await writes.next()).done);
  return { name, refused };
}

async function writeFile(
  folder: FileSystemDirectoryHandle,
  name: string,
  content: BufferSource | ReadableStream<BufferSource>,
): Promise<void> {
  const handle = await folder.getFileHandle(name, { create: true });
  if (content instanceof Uint8Array && content.length === 0) return;
  try {
    const stream = content instanceof ReadableStream ? content : new Blob([content]).stream();
    await stream.pipeTo(await handle.createWritable());
  } catch (error) {
    // The browser would leave an empty file, which looks like a whole one.
    await folder.removeEntry(name).catch(() => undefined);
    throw error;
  }
}

async function freeName(destination: FileSystemDirectoryHandle, wished: string): Promise<string> {
  for (let number = 1; ; number++) {
    const name = number === 1 ? wished : numberedName(wished, number);
    const taken = await destination.getDirectoryHandle(name).then(
      () => true,
      (error: unknown) => nameOf(error) === "TypeMismatchError",
    );
    if (!taken) return name;
  }
}

function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : "";
}
