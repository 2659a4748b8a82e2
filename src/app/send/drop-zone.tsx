import { Icon } from "../parts/icon.tsx";
import { showFailure } from "../state/notice.ts";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";
import { chosenFolders } from "./folder-source.ts";

/** The real input lies unseen over the whole zone, so that pointer, keyboard and screen reader all meet it. */
export function DropZone({ compact }: { compact: boolean }) {
  return (
    <div class={compact ? "drop-zone compact" : "drop-zone"}>
      <input
        type="file"
        multiple
        aria-label={text.home.choose}
        onChange={({ currentTarget: input }) => {
          void sendFiles([...(input.files ?? [])]);
          // Or choosing the same file again would be no change.
          input.value = "";
        }}
      />
      <span class="button primary" aria-hidden="true">
        <Icon name="upload" />
        {text.home.choose}
      </span>
      <p class="hint">{text.home.dropHint}</p>
      <label class="folder-choice">
        <input
          type="file"
          ref={(input) => input?.setAttribute("webkitdirectory", "")}
          onChange={({ currentTarget: input }) => {
            const folders = chosenFolders(input.files ?? []);
            if (folders.length === 0) showFailure(text.folder.nothingChosen);
            void sendFiles(folders);
            input.value = "";
          }}
        />
        <Icon name="folder" />
        {text.folder.choose}
      </label>
    </div>
  );
}
