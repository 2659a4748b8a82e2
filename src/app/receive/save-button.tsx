import type { DownloadView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { canChooseFile } from "../save/file.ts";
import { saveFile, saveFileAs, saveStateOf, saveZip, type SaveState } from "../state/saves.ts";
import { text } from "../text.ts";

interface Props {
  download: DownloadView;
  kind: "primary" | "secondary";
  describedBy?: string;
  /** In place of saving all that has been fetched. */
  onClick?: () => unknown;
}

export function SaveButton({ download: { id, file, contents }, onClick, ...appearance }: Props) {
  if (!file) return null;
  const saveAll = () => (contents ? saveZip(id, file, contents.fetched) : saveFile(id, file));
  return <Button {...appearance} icon="download" label={text.save.action} onClick={onClick ?? saveAll} />;
}

export function SaveAsButton({ download: { id, file } }: { download: DownloadView }) {
  if (!file || !canChooseFile()) return null;
  return (
    <div class="actions centred">
      <Button kind="quiet" label={text.save.choose} onClick={() => saveFileAs(id, file)} />
    </div>
  );
}

export function SaveStatus({ id }: { id: string }) {
  const state = saveStateOf(id);
  const wrong = state?.phase === "failed" || (state?.phase === "exported" && state.refused.count > 0);
  return (
    <p
      class={wrong ? "save-status hint error" : "save-status hint"}
      role="status"
      aria-busy={isCounting(state)}
    >
      {state && describe(state)}
    </p>
  );
}

/** A screen reader would otherwise read out every percent. */
function isCounting(state: SaveState | undefined): boolean {
  return state?.phase === "running" && state.percent !== undefined;
}

function describe(state: SaveState): string {
  switch (state.phase) {
    case "running":
      return state.percent === undefined ? text.save.running : text.folder.saving(state.percent);
    case "finished":
    case "cancelled":
      return text.save[state.phase];
    case "written":
      return text.save.written(state.name);
    case "exported": {
      const { count, first } = state.refused;
      return count > 0
        ? text.folder.exportedExcept(state.name, count, first)
        : text.folder.exported(state.name);
    }
    case "failed":
      return text.problem(state.problem);
  }
}
