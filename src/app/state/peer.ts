import { signal } from "@preact/signals";
import { problemOf } from "../../errors/error.ts";
import type { PeerApi, Problem, Snapshot } from "../../peer/api.ts";
import { showError } from "./notice.ts";
import { until } from "./until.ts";

const api = signal<PeerApi>();

/** Undefined until the peer has started. */
export const snapshot = signal<Snapshot>();
export const startupProblem = signal<Problem>();

/** Starts the peer and follows it for as long as the page lives. */
export async function connect(start: () => Promise<PeerApi>): Promise<void> {
  try {
    const started = await start();
    started.watch((latest) => (snapshot.value = latest));
    api.value = started;
  } catch (error) {
    startupProblem.value = problemOf(error);
  }
}

/** The peer, once it runs, so that whatever is done in the page's first moments waits rather than fails. */
export function peer(): Promise<PeerApi> {
  return until(() => api.value);
}

/** A failure is shown as a notice. */
export async function keep(id: string, kept: boolean): Promise<void> {
  await (await peer()).keep(id, kept).catch(showError);
}

/** Resolves with whether it worked. A failure has been shown by then. */
export async function command(
  name: "pause" | "resume" | "remove" | "markSeen",
  id: string,
): Promise<boolean> {
  try {
    await (await peer())[name](id);
    return true;
  } catch (error) {
    showError(error);
    return false;
  }
}
