import type { Problem } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { snapshot } from "../state/peer.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";

const words = text.settings.storage;

/** The peer takes such a transfer up again by itself, so to the person it is a pause and not a failure. */
export function lacksRoom({ problem }: { problem: Problem }): boolean {
  return problem.code === "store-full";
}

export const WAITING_FOR_ROOM = { tone: "waiting", label: words.pausedShort } as const;

export function NoRoom() {
  return (
    <Callout tone="waiting" icon="pause" heading={words.paused}>
      {words.pausedDetail} <a href={FRAGMENTS.settings}>{words.see}</a>
    </Callout>
  );
}

/** Says why the library is empty, for as long as it is. */
export function StoreBanner() {
  const { store, shares = [], downloads = [], publications = [] } = snapshot.value ?? {};
  const empty = shares.length + downloads.length + publications.length === 0;
  return (
    <div class="banner" role="status">
      {store?.phase === "wiped" && empty && (
        <Callout tone="waiting" icon="alert" heading={words.wiped}>
          {words.wipedDetail} <a href={FRAGMENTS.settings}>{words.restore}</a>
        </Callout>
      )}
      {store?.phase === "failed" && (
        <Callout tone="bad" icon="alert" heading={words.failed}>
          {text.problem(store.problem)}
        </Callout>
      )}
    </div>
  );
}
