/** Whether any tab is in the middle of something. Each that is holds a share of one Web Lock. */
import { computed, effect } from "@preact/signals";
import { aborted } from "../../async/abort.ts";
import { snapshot } from "../state/peer.ts";
import { saving } from "../state/saves.ts";
import type { CopyState } from "../../peer/api.ts";

const LOCK = "veldt-transferring";

/** Whether a reload would interrupt something. A share that is paused counts, since a reload would lose the file that it is reading. */
export const busy = computed(() => {
  const { shares = [], publications = [], downloads = [] } = snapshot.value ?? {};
  return (
    saving.value ||
    downloads.some(({ state }) => state.phase === "fetching" && !state.waitingOn) ||
    shares.some(({ recipients }) => recipients.length > 0) ||
    [...shares, ...publications].some(({ state }) => isUnderWay(state))
  );
});

function isUnderWay({ phase, copy }: { phase: string; copy?: CopyState }): boolean {
  return phase === "queued" || phase === "encoding" || (copy?.phase === "uploading" && !copy.paused);
}

/** Lets other tabs know, until the returned function is called. */
export function declareTransfers(): () => void {
  return effect(() => {
    if (!busy.value) return undefined;
    const over = new AbortController();
    void navigator.locks.request(LOCK, { mode: "shared" }, () => aborted(over.signal));
    return () => over.abort();
  });
}

export async function allTabsIdle(): Promise<void> {
  // A transfer that starts meanwhile queues behind this request, so being granted the lock is not enough.
  for (;;) {
    await navigator.locks.request(LOCK, () => undefined);
    const { held = [], pending = [] } = await navigator.locks.query();
    if (![...held, ...pending].some(({ name, mode }) => name === LOCK && mode === "shared")) return;
  }
}
