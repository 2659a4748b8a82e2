import { computed } from "@preact/signals";
import type { Progress } from "../../peer/api.ts";
import { SCREENS } from "../screens/screens.ts";
import { lacksRoom } from "../settings/room.tsx";
import { findDownload, openDownloadId } from "../state/downloads.ts";
import { snapshot } from "../state/peer.ts";
import { percentOf, workOf } from "../state/progress.ts";
import { place } from "../state/route.ts";
import { text } from "../text.ts";

/** Leads with progress, which is all there is room for on a background tab. */
export const title = computed(() => {
  const moving = movingTransfers();
  if (moving.length === 0) return screenTitle();
  const doneBytes = moving.reduce((sum, progress) => sum + progress.doneBytes, 0);
  const totalBytes = moving.reduce((sum, progress) => sum + progress.totalBytes, 0);
  return text.titleWithProgress(percentOf({ doneBytes, totalBytes }), screenTitle());
});

/** Never a file's name: titles go into the browser's history, and stay there after the file is removed. */
function screenTitle(): string {
  const { screen } = place.value;
  if (screen === "home") return text.product;
  if (screen !== "receive") return text.title(SCREENS[screen].title);
  const state = findDownload(openDownloadId.value)?.state;
  switch (state?.phase) {
    case "complete":
      return text.title(text.receive.complete);
    case "failed":
      return text.title(lacksRoom(state) ? text.receive.paused : text.receive.failed);
    case "paused":
      return text.title(text.receive.paused);
    default:
      return text.title(text.receive.heading);
  }
}

function movingTransfers(): Progress[] {
  const { shares = [], downloads = [] } = snapshot.value ?? {};
  const receiving = place.value.screen === "receive";
  const incoming = downloads
    .filter(({ id }) => !receiving || id === openDownloadId.value)
    .flatMap(({ state }) => (state.phase === "fetching" ? [state.progress] : []));
  const outgoing = shares
    .map(({ state }) => workOf(state))
    .flatMap((work) => (work && !work.paused ? [work.progress] : []));
  return receiving ? incoming : [...incoming, ...outgoing];
}
