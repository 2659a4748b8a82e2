import { useId } from "preact/hooks";
import type { DownloadView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { FileBadge, FileName } from "../parts/file.tsx";
import { PauseButton } from "../parts/pause-button.tsx";
import { Preview } from "../play/preview.tsx";
import { removeDownload } from "../state/downloads.ts";
import { command, snapshot } from "../state/peer.ts";
import { text } from "../text.ts";
import { DownloadStatus } from "./download-status.tsx";
import { FolderPanel } from "./folder-panel.tsx";
import { SaveAsButton, SaveButton, SaveStatus } from "./save-button.tsx";
import { Sources } from "./sources.tsx";

export function DownloadCard({ download }: { download: DownloadView }) {
  const headingId = useId();
  const { id, file, contents, state } = download;
  const nameless = state.phase === "failed" ? text.receive.unavailable : text.receive.heading;
  return (
    <article class="card download-card stack" aria-labelledby={headingId} tabIndex={-1}>
      <header class="file-hero">
        <FileBadge file={file} />
        <h1 id={headingId}>{file ? <FileName name={file.name} /> : nameless}</h1>
        {file && <p class="hint">{text.amount(file)}</p>}
      </header>
      <DownloadStatus download={download} />
      {!contents && <Actions download={download} />}
      {file && contents && state.phase !== "failed" && (
        <FolderPanel key={id} download={download} file={file} contents={contents} />
      )}
      {state.phase === "complete" && !contents && (
        <div class="save">
          <SaveButton download={download} kind="primary" />
          <SaveAsButton download={download} />
          <SaveStatus id={id} />
        </div>
      )}
      {contents && <Actions download={download} />}
      {file && !file.folder && !contents && state.phase !== "asking" && state.phase !== "failed" && (
        <Preview subject={{ id }} file={file} locating={state.phase === "locating"} />
      )}
      <footer class="afterword">
        <Sources download={download} />
        {state.phase === "complete" && <Keeping download={download} />}
      </footer>
    </article>
  );
}

/** The keys stop a focused button from turning into one with another effect when the state changes. */
function Actions({ download }: { download: DownloadView }) {
  const { id, file, contents, state } = download;
  const resume = () => command("resume", id);
  const remove = () => removeDownload(download);
  const cancel = <Button kind="quiet" label={text.actions.cancel} onClick={remove} />;

  switch (state.phase) {
    case "locating":
    case "fetching":
    case "paused":
      return (
        <div key="moving" class="actions centred">
          {(state.phase !== "locating" || file?.folder) && (
            <PauseButton id={id} paused={state.phase === "paused"} />
          )}
          {cancel}
        </div>
      );
    case "asking":
      return (
        <div key="asking" class="actions centred">
          {!contents && (
            <Button kind="primary" icon="download" label={text.receive.download} onClick={resume} />
          )}
          {cancel}
        </div>
      );
    case "failed":
      return (
        <div key="failed" class="actions centred">
          <Button kind="primary" label={text.actions.retry} onClick={resume} />
          <Button kind="quiet" label={text.actions.remove} onClick={remove} />
        </div>
      );
    case "complete":
      return null;
  }
}

function Keeping({ download }: { download: DownloadView }) {
  const seeding = download.contents ? text.folder.seeding : text.receive.seeding;
  return (
    <div class="actions">
      <p class="hint">
        {snapshot.value?.limits.helpOthers && download.anonymity === 0 ? seeding : text.receive.stored}
      </p>
      <Button label={text.actions.remove} onClick={() => removeDownload(download)} />
    </div>
  );
}
