/** Keeps a transfer from being cut short by the device or by a slip. Each function returns its own undoing. */
import { computed, effect, signal } from "@preact/signals";
import { Turns } from "../../async/turns.ts";
import type { CopyState, PublicationState, ShareState } from "../../peer/api.ts";
import { isLeader, otherTabs, peer, snapshot } from "../state/peer.ts";
import { saving } from "../state/saves.ts";

export const online = signal(navigator.onLine);

/** What each share and publication is doing: its own phase, or once it is encrypted, that of its copy. */
const steps = computed(() => {
  const { shares = [], publications = [] } = snapshot.value ?? {};
  return [...shares, ...publications].map(({ state }): ShareState | PublicationState | CopyState =>
    "copy" in state ? state.copy : state,
  );
});

const beingFetched = computed(() => snapshot.value?.shares.some(({ recipients }) => recipients.length > 0));

const transferring = computed(
  () =>
    saving.value ||
    beingFetched.value ||
    steps.value.some((step) => "progress" in step && !("paused" in step && step.paused)) ||
    snapshot.value?.downloads.some(({ state }) => state.phase === "fetching" && !state.waitingOn),
);

export function followConnectivity(): () => void {
  const listening = new AbortController();
  const update = () => {
    online.value = navigator.onLine;
    // Without this the relays are still tried, only later.
    if (navigator.onLine && isLeader.value) void peer().then((api) => api.reconnect().catch(() => undefined));
  };
  for (const name of ["online", "offline"]) addEventListener(name, update, { signal: listening.signal });
  return () => listening.abort();
}

/** A browser takes the lock from a tab that is hidden, so it is asked for again whenever the tab is shown. */
export function stayAwake(): () => void {
  if (!("wakeLock" in navigator)) return () => undefined;
  const turns = new Turns();
  const listening = new AbortController();
  let lock: WakeLockSentinel | undefined;
  const settle = async () => {
    const wanted = transferring.peek() && !document.hidden && !listening.signal.aborted;
    if (!wanted) await lock?.release();
    else if (!lock || lock.released) lock = await navigator.wakeLock.request("screen");
  };
  // It is refused on a low battery, and the transfer goes on without it.
  const update = () => void turns.take(settle).catch(() => undefined);
  document.addEventListener("visibilitychange", update, { signal: listening.signal });
  const unsubscribe = transferring.subscribe(update);
  return () => {
    listening.abort();
    unsubscribe();
    update();
  };
}

export function warnBeforeLeaving(): () => void {
  /** This page's shares that someone has come for. */
  let collected = new Set<string>();
  const unfinished = signal(false);
  const stopJudging = effect(() => {
    const { shares = [] } = snapshot.value ?? {};
    const recent = shares.filter(({ createdAt }) => createdAt >= performance.timeOrigin);
    collected = new Set(
      recent.filter(({ id, recipients }) => collected.has(id) || recipients.length > 0).map(({ id }) => id),
    );
    const isDirect = (state: ShareState) => state.phase === "sharing" && state.copy.phase !== "kept";
    const awaited =
      recent.some(({ id, state }) => isDirect(state) && !collected.has(id)) ||
      shares.some(({ state, recipients }) => isDirect(state) && recipients.length > 0);
    const some = (...phases: string[]) => steps.value.some(({ phase }) => phases.includes(phase));
    // Only the leader has the file that is being encrypted. Any other tab could take over the rest.
    unfinished.value =
      isLeader.value &&
      (some("queued", "encoding") ||
        (otherTabs.value === 0 && (awaited || some("waiting-for-relay", "uploading"))));
  });
  // A page that has this listener is kept out of the back-forward cache, so it has it only when it must.
  const stopWarning = effect(() => {
    if (!unfinished.value && !saving.value) return;
    const warn = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  });
  return () => {
    stopJudging();
    stopWarning();
  };
}
