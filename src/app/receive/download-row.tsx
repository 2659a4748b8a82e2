import { useId } from "preact/hooks";
import type { DownloadView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { RowSummary, type Standing } from "../parts/row-summary.tsx";
import { lacksRoom, WAITING_FOR_ROOM } from "../settings/room.tsx";
import { isPartial, removeDownload } from "../state/downloads.ts";
import { percentOf } from "../state/progress.ts";
import { fragmentOf } from "../state/route.ts";
import { text } from "../text.ts";
import { SaveButton, SaveStatus } from "./save-button.tsx";

const words = text.library.state;

export function DownloadRow({ download }: { download: DownloadView }) {
  const nameId = useId();
  const { id, link, file, createdAt, state } = download;
  return (
    <li tabIndex={-1}>
      <div class="row with-actions">
        <RowSummary file={file} createdAt={createdAt} standing={standingOf(download)} nameId={nameId} />
        <div class="actions">
          {state.phase === "complete" && (
            <SaveButton download={download} kind="secondary" describedBy={nameId} />
          )}
          <a class="button quiet" href={fragmentOf(link)} aria-describedby={nameId}>
            {text.actions.open}
          </a>
          <Button
            kind="quiet"
            label={text.actions.remove}
            describedBy={nameId}
            onClick={() => removeDownload(download)}
          />
        </div>
      </div>
      <SaveStatus id={id} />
    </li>
  );
}

function standingOf(download: DownloadView): Standing {
  const { state } = download;
  switch (state.phase) {
    case "locating":
      return { tone: "waiting", label: words.locating };
    case "asking":
      return { tone: "waiting", label: words.asking };
    case "fetching":
      return {
        tone: "waiting",
        label: (state.waitingOn ? words.waiting : words.downloading)(percentOf(state.progress)),
      };
    case "paused":
      return { tone: "plain", label: words.paused(percentOf(state.progress)) };
    case "complete":
      return { tone: "good", label: isPartial(download) ? text.folder.partlyCompleteShort : words.complete };
    case "failed":
      return lacksRoom(state) ? WAITING_FOR_ROOM : { tone: "bad", label: words.failed };
  }
}
