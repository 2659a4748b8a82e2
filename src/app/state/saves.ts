import { signal } from "@preact/signals";
import { problemOf } from "../../errors/error.ts";
import { safeFileName } from "../../files/names.ts";
import type { FileInfo, Problem } from "../../peer/api.ts";
import { type SaveOutcome, streamToDisk } from "../save/stream.ts";
import { peer } from "./peer.ts";

export type SaveState = { phase: "running" | SaveOutcome } | { phase: "failed"; problem: Problem };

interface Save {
  downloadId: string;
  state: SaveState;
}

/** Every running save, and each download's last ended one. They outlive the screen they were started from. */
const saves = signal<readonly Save[]>([]);

/** While any save of the download runs, that is what counts: the tab has to stay open. */
export function saveStateOf(downloadId: string): SaveState | undefined {
  const states = saves.value.filter((save) => save.downloadId === downloadId).map(({ state }) => state);
  return states.find(({ phase }) => phase === "running") ?? states[0];
}

export async function save(downloadId: string, file: FileInfo): Promise<void> {
  const running: Save = { downloadId, state: { phase: "running" } };
  saves.value = [...saves.value, running];
  const state = await attempt(downloadId, file);
  const isSuperseded = (other: Save) =>
    other === running || (other.downloadId === downloadId && other.state.phase !== "running");
  saves.value = [...saves.value.filter((other) => !isSuperseded(other)), { downloadId, state }];
}

async function attempt(downloadId: string, { name, size }: FileInfo): Promise<SaveState> {
  try {
    return { phase: await streamToDisk(safeFileName(name), size, (await peer()).read(downloadId)) };
  } catch (error) {
    return { phase: "failed", problem: problemOf(error) };
  }
}
