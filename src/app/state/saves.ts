import { computed, signal } from "@preact/signals";
import { streamOf, valuesOf } from "../../async/pipeline.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { problemOf } from "../../errors/error.ts";
import { safeFileName } from "../../files/names.ts";
import { zipOf } from "../../files/zip.ts";
import type { FileInfo, FolderMember, Problem, Selection } from "../../peer/api.ts";
import { chooseFile, writeChosenFile } from "../save/file.ts";
import { chooseDestination, exportFolder, type Export } from "../save/folder.ts";
import { type SaveOutcome, streamToDisk } from "../save/stream.ts";
import { peer } from "./peer.ts";
import { percentOf } from "./progress.ts";

/** What a file adds to the progress of a folder besides its size, since many tiny ones take time too. */
const FILE_WEIGHT = 16 * 1024;

export type SaveState =
  /** The browser shows the progress of a single file, and cannot tell that of a folder. */
  | { phase: "running"; percent?: number }
  | { phase: SaveOutcome }
  | { phase: "written"; name: string }
  | ({ phase: "exported" } & Export)
  | { phase: "failed"; problem: Problem };

interface Save {
  downloadId: string;
  state: SaveState;
}

type Report = (percent: number) => void;

/** Every running save, and each download's last ended one. They outlive the screen they were started from. */
const saves = signal<readonly Save[]>([]);

export const saving = computed(() => saves.value.some(({ state }) => state.phase === "running"));

/** While any save of the download runs, that is what counts: the tab has to stay open. */
export function saveStateOf(downloadId: string): SaveState | undefined {
  const states = saves.value.filter((save) => save.downloadId === downloadId).map(({ state }) => state);
  return states.find(({ phase }) => phase === "running") ?? states[0];
}

export function saveFile(id: string, { name, size }: FileInfo): Promise<void> {
  return saveStream(id, name, size, async () => (await peer()).read(id));
}

export function saveStream(
  id: string,
  name: string,
  size: number | undefined,
  open: () => Promise<ReadableStream<Bytes>>,
): Promise<void> {
  return track(id, async () => ({ phase: await streamToDisk(safeFileName(name), size, await open()) }));
}

export function saveFileAs(id: string, { name }: FileInfo): Promise<void> {
  return track(id, async () => {
    const handle = await chooseFile(safeFileName(name));
    if (!handle) return { phase: "cancelled" };
    await writeChosenFile(handle, (await peer()).read(id));
    return { phase: "written", name: handle.name };
  });
}

export function saveZip(id: string, folder: FileInfo, selection: Selection): Promise<void> {
  return track(id, async (report) => {
    const name = safeFileName(folder.name);
    const archive = streamOf(zipOf(name, membersOf(id, selection, report)));
    return { phase: await streamToDisk(safeFileName(`${name}.zip`), undefined, archive) };
  });
}

/** Saves the one file that a selection holds. */
export function saveMember(id: string, selection: Selection): Promise<void> {
  return track(id, async () => {
    for await (const member of valuesOf((await peer()).readFolder(id, selection))) {
      if (member.kind === "folder") continue;
      const { path, size, content } = member;
      const stream = content instanceof Uint8Array ? new Blob([content]).stream() : content;
      return { phase: await streamToDisk(safeFileName(path.at(-1) ?? ""), size, stream) };
    }
    throw new RangeError("the selection holds no file");
  });
}

export function saveFolder(id: string, folder: FileInfo, selection: Selection): Promise<void> {
  return track(id, async (report) => {
    const destination = await chooseDestination();
    if (!destination) return { phase: "cancelled" };
    const members = membersOf(id, selection, report);
    return { phase: "exported", ...(await exportFolder(destination, safeFileName(folder.name), members)) };
  });
}

async function* membersOf(
  id: string,
  selection: Selection,
  report: Report,
): AsyncGenerator<FolderMember, void> {
  const api = await peer();
  const { files, size } = await api.measure(id, selection);
  const progress = { doneBytes: 0, totalBytes: size + files * FILE_WEIGHT };
  const advance = (bytes: number) => {
    progress.doneBytes += bytes;
    report(percentOf(progress));
  };
  async function* counted(content: ReadableStream<Bytes>) {
    for await (const chunk of valuesOf(content)) {
      advance(chunk.length);
      yield chunk;
    }
  }
  for await (const member of valuesOf(api.readFolder(id, selection))) {
    if (member.kind === "folder") yield member;
    else if (member.content instanceof Uint8Array) yield member;
    else yield { ...member, content: streamOf(counted(member.content)) };
    if (member.kind === "file")
      advance(FILE_WEIGHT + (member.content instanceof Uint8Array ? member.size : 0));
  }
}

async function track(downloadId: string, work: (report: Report) => Promise<SaveState>): Promise<void> {
  const save: Save = { downloadId, state: { phase: "running" } };
  const show = (state: SaveState, isSuperseded: (other: Save) => boolean = () => false) => {
    save.state = state;
    saves.value = [...saves.value.filter((other) => other !== save && !isSuperseded(other)), save];
  };
  show(save.state);
  const outcome = await work((percent) => {
    if (save.state.phase === "running" && save.state.percent !== percent) show({ phase: "running", percent });
  }).catch((error: unknown): SaveState => ({ phase: "failed", problem: problemOf(error) }));
  show(outcome, (other) => other.downloadId === downloadId && other.state.phase !== "running");
}
