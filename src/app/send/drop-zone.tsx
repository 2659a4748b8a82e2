import { Icon } from "../parts/icon.tsx";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";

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
    </div>
  );
}
