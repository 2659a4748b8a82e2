import type { DownloadView, Route } from "../../peer/api.ts";
import { DownloadCover } from "../anonymity/lazy.tsx";
import { brief } from "../anonymity/brief-text.ts";
import { Tally } from "../parts/tally.tsx";
import { text } from "../text.ts";

const ROUTES: Route[] = ["direct", "relay", "forwarded", "anonymous"];
const LABELS = { ...text.receive.route, anonymous: brief.route };

export function Sources({ download: { state, received, anonymity } }: { download: DownloadView }) {
  const inUse = state.phase === "fetching" && !state.waitingOn ? state.sources : [];
  const lines = ROUTES.map((route) => {
    const count = inUse.filter((source) => source === route).length;
    const label = route === "direct" && count > 1 ? text.receive.directFromSeveral(count) : LABELS[route];
    return { label, bytes: received[route] ?? 0, live: count > 0 };
  });
  return (
    <>
      <Tally
        heading={state.phase === "complete" ? text.receive.sourcesOnceComplete : text.receive.sources}
        lines={lines.filter(({ bytes, live }) => live || bytes > 0)}
      />
      {anonymity > 0 && <DownloadCover level={anonymity} />}
    </>
  );
}
