/** Keeps the app cached, and moves every tab to a new version once the person agrees. */
import { signal } from "@preact/signals";
import { MINUTE, SECOND } from "../../async/clock.ts";
import { controllingWorker } from "../save/worker.ts";
import { snapshot } from "../state/peer.ts";
import { until } from "../state/until.ts";
import { allTabsIdle, busy, declareTransfers } from "./activity.ts";
import type { ShellMessage } from "./protocol.ts";

/** By then a link that was opened is under way. Most of the app is in the browser's HTTP cache already. */
const CACHE_DELAY = 3 * SECOND;
/** A browser looks for a new version when a page loads, which an installed app may not do for weeks. */
const CHECK_INTERVAL = 60 * MINUTE;

export type Update = { phase: "none" } | { phase: "ready" | "declined" | "agreed"; worker: ServiceWorker };

export const update = signal<Update>({ phase: "none" });

/** Runs for as long as the page lives. */
export async function followVersions(): Promise<void> {
  declareTransfers();
  const worker = await controllingWorker();
  const registration = await navigator.serviceWorker.ready;
  const watch = (next: ServiceWorker | null) => {
    if (!next) return;
    next.onstatechange = () => notice(next);
    notice(next);
  };
  registration.onupdatefound = () => watch(registration.installing);
  watch(registration.waiting);
  watch(registration.installing);
  setInterval(() => void registration.update().catch(() => undefined), CHECK_INTERVAL);

  await until(() => snapshot.value);
  setTimeout(() => worker.postMessage({ kind: "cache" } satisfies ShellMessage), CACHE_DELAY);
}

function notice(worker: ServiceWorker): void {
  const current = update.value;
  if (worker.state === "installed") {
    update.value = { phase: current.phase === "agreed" ? "agreed" : "ready", worker };
    if (current.phase === "agreed") void agree();
  } else if (worker.state === "activated") {
    // This page's version has left the cache, so what it has yet to load may be gone.
    void until(() => !busy.value || undefined).then(() => location.reload());
  }
}

export async function agree(): Promise<void> {
  if (update.value.phase === "none") return;
  const { worker } = update.value;
  update.value = { phase: "agreed", worker };
  await allTabsIdle();
  worker.postMessage({ kind: "take-over" } satisfies ShellMessage);
}

export function decline(): void {
  if (update.value.phase === "ready") update.value = { ...update.value, phase: "declined" };
}
