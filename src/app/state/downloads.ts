import { signal } from "@preact/signals";
import { covers } from "../../files/selection.ts";
import type { DownloadView, Selection } from "../../peer/api.ts";
import { text } from "../text.ts";
import { showError, showNotice } from "./notice.ts";
import { command, peer, snapshot } from "./peer.ts";
import { goHome, place } from "./route.ts";
import { until } from "./until.ts";

/** The download that the receive screen shows. */
export const openDownloadId = signal<string>();

export function findDownload(id: string | undefined): DownloadView | undefined {
  return snapshot.value?.downloads.find((download) => download.id === id);
}

/** Starts or finds the download of a link. Once this resolves, its absence from a snapshot means it was removed. */
export async function openLink(link: string, anonymity = 0): Promise<DownloadView> {
  const id = await (await peer()).download(link, { anonymity });
  return until(() => findDownload(id));
}

export async function pick(id: string, selection: Selection): Promise<void> {
  await (await peer()).pick(id, selection).catch(showError);
}

/** Whether only a part of a folder was asked for. */
export function isPartial({ contents }: DownloadView): boolean {
  return contents !== undefined && !covers(contents.wanted, contents.whole);
}

export async function removeDownload({ id, state }: DownloadView): Promise<void> {
  if (!(await command("remove", id))) return;
  // With the link left in the address bar, a reload would fetch the file all over again.
  if (place.value.screen === "receive") goHome("replaceState");
  showNotice(
    state.phase === "complete" || state.phase === "failed" ? text.receive.removed : text.receive.cancelled,
  );
}
