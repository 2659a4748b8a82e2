import { signal, useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { bundle, type Source } from "../../files/source-file.ts";
import { Icon } from "../parts/icon.tsx";
import { startDraft } from "../publish/draft.ts";
import { droppedSources } from "../send/folder-source.ts";
import { clearNotice, showError, showNotice } from "../state/notice.ts";
import { place } from "../state/route.ts";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";

const QUIET_MS = 300;

/** Set while a screen has its own use for what is dropped, and with `pasted` for files that are pasted too. */
export const dropClaim = signal<{ label: string; pasted?: boolean; take: (sources: Source[]) => unknown }>();

/** Accepts files and folders dropped anywhere in the window, and covers it while they hover. */
export function DropTarget() {
  /** Entering a child fires before leaving its parent, so the drag has left the window when this is back at 0. */
  const depth = useSignal(0);

  useEffect(() => {
    const mounted = new AbortController();
    const onFiles = (
      type: `drag${"enter" | "over" | "leave"}` | "drop",
      handle?: (data: DataTransfer) => void,
    ) => {
      const listener = (event: DragEvent) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        handle?.(event.dataTransfer);
      };
      addEventListener(type, listener, { signal: mounted.signal });
    };
    onFiles("dragenter", () => depth.value++);
    onFiles("dragover");
    onFiles("dragleave", () => (depth.value = Math.max(0, depth.value - 1)));
    onFiles("drop", (data) => {
      depth.value = 0;
      void sendDropped(data);
    });
    return () => mounted.abort();
  }, []);

  if (depth.value === 0) return null;
  return (
    <div class="drop-cover" aria-hidden="true">
      <Icon name="upload" />
      {dropClaim.value?.label ??
        (place.value.screen === "publish" ? text.publish.dropNow : text.home.dropNow)}
    </div>
  );
}

async function sendDropped(data: DataTransfer): Promise<void> {
  const claim = dropClaim.value;
  // Only a large folder takes long enough to be worth a word.
  const timer = setTimeout(() => showNotice(text.folder.reading), QUIET_MS);
  try {
    const sources = await droppedSources(data).finally(() => clearTimeout(timer));
    clearNotice();
    if (claim) await claim.take(sources);
    else if (place.value.screen !== "publish") await sendFiles(sources);
    else if (sources.length > 0) await startDraft(bundle(sources));
  } catch (error) {
    showError(error);
  }
}
