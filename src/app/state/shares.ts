import { computed, effect, signal } from "@preact/signals";
import { bundle } from "../../files/source-file.ts";
import type { ShareState, Source } from "../../peer/api.ts";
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

/** Makes one share of them all. */
export async function sendFiles(sources: readonly Source[]): Promise<void> {
  if (sources.length === 0) return;
  goHome("pushState");
  try {
    const id = await (await peer()).send(bundle(sources), { keepFor: KEEP_MS[keepChoice.value] });
    freshShareId.value = id;
    markRecent(id);
  } catch (error) {
    showError(error);
  }
}

export async function stopSharing(id: string): Promise<void> {
  if (await command("remove", id)) showNotice(text.share.stopped);
}
