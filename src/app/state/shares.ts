import { computed, effect, signal } from "@preact/signals";
import type { ShareState } from "../../peer/api.ts";
import { text } from "../text.ts";
import { KEEP_MS, keepChoice } from "./keep.ts";
import { showError, showNotice } from "./notice.ts";
import { command, peer, snapshot } from "./peer.ts";
import { goHome } from "./route.ts";

/** Shares made since the page loaded, or seen unfinished since: a card must not vanish at the moment it succeeds. */
const recentIds = signal<ReadonlySet<string>>(new Set());

export const recentShares = computed(
  () => snapshot.value?.shares.filter(({ id }) => recentIds.value.has(id)) ?? [],
);

/** The share that was just made, until its link has taken the focus. */
export const freshShareId = signal<string>();

function markRecent(id: string): void {
  if (!recentIds.peek().has(id)) recentIds.value = new Set(recentIds.peek()).add(id);
}

function isSettled(state: ShareState): boolean {
  return state.phase === "sharing" && ["none", "kept", "expired"].includes(state.copy.phase);
}

effect(() => {
  for (const { id, state } of snapshot.value?.shares ?? []) if (!isSettled(state)) markRecent(id);
});

/** Makes a share of each file. One that fails does not hold up the rest. */
export async function sendFiles(files: readonly File[]): Promise<void> {
  goHome("pushState");
  const options = { keepFor: KEEP_MS[keepChoice.value] };
  const api = await peer();
  for (const file of files) {
    try {
      const id = await api.send(file, options);
      freshShareId.value = id;
      markRecent(id);
    } catch (error) {
      showError(error);
    }
  }
}

export async function stopSharing(id: string): Promise<void> {
  if (await command("remove", id)) showNotice(text.share.stopped);
}
