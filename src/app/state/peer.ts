import { signal } from "@preact/signals";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { entryLevel } from "../anonymity/entry.ts";
import { peerBehind, type Backend } from "../tabs/backend.ts";
import { Tab, type Events } from "../tabs/tab.ts";
import type { TabApi, TabSnapshot } from "../tabs/wire.ts";
import { showError } from "./notice.ts";
import { until } from "./until.ts";

const backend = signal<Backend>();

/** Undefined until the peer has started. */
export const snapshot = signal<TabSnapshot>();
export const startupProblem = signal<Problem>();
/** Whether the peer runs in this tab. */
export const isLeader = signal(false);
/** In a tab that does not lead, it counts the leader only. */
export const otherTabs = signal(0);
/** A relay that a link has named, and that was not dialled for the sake of anonymity. */
export const declinedRelay = signal<string>();

const current = () => until(() => (backend.value?.lost.aborted ? undefined : backend.value));
const api = peerBehind(current, (listener) => snapshot.subscribe((latest) => latest && listener(latest)));

/** Follows the peer for as long as the page lives, and runs it whenever no other tab does. */
export async function connect(start: Events["start"]): Promise<void> {
  const tab = new Tab({
    start,
    snapshot: (latest) => (snapshot.value = latest),
    company: (leading, others) => ([isLeader.value, otherTabs.value] = [leading, others]),
    backend(next) {
      backend.value = next;
      // The leader may have been opened with another relay.
      const relay = new URLSearchParams(location.search).get("relay");
      if (relay) visit(relay, entryLevel()).catch(showError);
    },
  });
  await tab.run().catch((error: unknown) => (startupProblem.value = problemOf(error)));
}

/** The peer, once it runs, so that whatever is done in the page's first moments waits rather than fails. */
export async function peer(): Promise<TabApi> {
  await current();
  return api;
}

/** Joins the network that a link was made in, unless anonymity forbids it. */
export async function visit(relay: string, anonymity = 0): Promise<void> {
  declinedRelay.value = (await api.visit(relay, anonymity)) ? undefined : relay;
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
