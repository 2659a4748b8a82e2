import type { DownloadState, DownloadView } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { Meter } from "../parts/meter.tsx";
import { text } from "../text.ts";

export function DownloadStatus({ download }: { download: DownloadView }) {
  return (
    <div class="download-status">
      {meterOf(download.state)}
      <div role="status">
        <Explanation download={download} />
      </div>
    </div>
  );
}

function meterOf(state: DownloadState) {
  switch (state.phase) {
    case "locating":
      return <Meter label={text.receive.locating} />;
    case "fetching":
      return (
        <Meter label={text.receive.fetching} progress={state.progress} idle={state.waitingOn !== undefined} />
      );
    case "paused":
      return <Meter label={text.receive.paused} progress={state.progress} idle />;
    case "asking":
    case "complete":
    case "failed":
      return null;
  }
}

function Explanation({ download: { state, file } }: { download: DownloadView }) {
  switch (state.phase) {
    case "locating":
    case "fetching":
      return state.waitingOn ? <p class="hint">{text.stage(state.waitingOn)}</p> : null;
    case "paused":
      return null;
    case "asking":
      return state.reason === "large" ? (
        <Callout tone="plain" icon="alert" heading={text.receive.large}>
          {text.receive.largeDetail(state.bytes)}
        </Callout>
      ) : (
        <Callout tone="waiting" icon="alert" heading={text.receive.noRoom}>
          {text.receive.noRoomDetail(state.bytes, state.freeBytes)}
        </Callout>
      );
    case "complete":
      return <Callout tone="good" icon="check" heading={text.receive.complete} />;
    case "failed":
      return (
        <Callout tone="bad" icon="alert" heading={file ? text.receive.failed : text.receive.unavailable}>
          {text.problem(state.problem)}
        </Callout>
      );
  }
}
