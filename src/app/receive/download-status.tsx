import type { DownloadView } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { Meter } from "../parts/meter.tsx";
import { lacksRoom, NoRoom } from "../settings/room.tsx";
import { isPartial } from "../state/downloads.ts";
import { text } from "../text.ts";

export function DownloadStatus({ download }: { download: DownloadView }) {
  return (
    <div class="download-status">
      {meterOf(download)}
      <div role="status">
        <Explanation download={download} />
      </div>
    </div>
  );
}

function meterOf({ state, file, contents }: DownloadView) {
  const listing = file?.folder && !contents;
  switch (state.phase) {
    case "locating":
      return <Meter label={state.waitingOn === "listing" ? text.folder.listing : text.receive.locating} />;
    case "fetching":
      return (
        <Meter
          label={listing ? text.folder.listing : text.receive.fetching}
          progress={state.progress}
          idle={state.waitingOn !== undefined}
        />
      );
    case "paused":
      return <Meter label={text.receive.paused} progress={state.progress} idle />;
    case "asking":
    case "complete":
    case "failed":
      return null;
  }
}

function Explanation({ download }: { download: DownloadView }) {
  const { state, file } = download;
  const words = file?.folder ? text.folder : text.receive;
  switch (state.phase) {
    case "locating":
    case "fetching":
      return state.waitingOn && state.waitingOn !== "listing" ? (
        <p class="hint">{text.stage(state.waitingOn)}</p>
      ) : null;
    case "paused":
      return null;
    case "asking":
      return state.reason === "large" ? (
        <Callout tone="plain" icon="alert" heading={words.large}>
          {text.receive.largeDetail(state.bytes)}
        </Callout>
      ) : (
        <Callout tone="waiting" icon="alert" heading={words.noRoom}>
          {text.receive.noRoomDetail(state.bytes, state.freeBytes)}
        </Callout>
      );
    case "complete":
      return (
        <Callout
          tone="good"
          icon="check"
          heading={isPartial(download) ? text.folder.partlyComplete : text.receive.complete}
        />
      );
    case "failed":
      if (lacksRoom(state)) return <NoRoom />;
      if (!file) return <p class="cause">{text.problem(state.problem)}</p>;
      return (
        <Callout tone="bad" icon="alert" heading={text.receive.failed}>
          {text.problem(state.problem)}
        </Callout>
      );
  }
}
