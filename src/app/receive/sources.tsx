import type { DownloadView, Route } from "../../peer/api.ts";
import { Tally } from "../parts/tally.tsx";
import { text } from "../text.ts";

const ROUTES: Route[] = ["direct", "relay", "forwarded"];

export function Sources({ download: { state, received } }: { download: DownloadView }) {
  const inUse = state.phase === "fetching" && !state.waitingOn ? state.sources : [];
  const lines = ROUTES.map((route) => {
    const count = inUse.filter((source) => source === route).length;
    const label =
      route === "direct" && count > 1 ? text.receive.directFromSeveral(count) : text.receive.route[route];
    return { label, bytes: received[route], live: count > 0 };
  });
  return (
    <Tally
      heading={state.phase === "complete" ? text.receive.sourcesOnceComplete : text.receive.sources}
      lines={lines.filter(({ bytes, live }) => live || bytes > 0)}
    />
  );
}
