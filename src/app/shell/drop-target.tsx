import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { Icon } from "../parts/icon.tsx";
import { showFailure } from "../state/notice.ts";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";

/** Accepts files dropped anywhere in the window, and covers it while they hover. */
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
      sendDropped(data);
    });
    return () => mounted.abort();
  }, []);

  if (depth.value === 0) return null;
  return (
    <div class="drop-cover" aria-hidden="true">
      <Icon name="upload" />
      {text.home.dropNow}
    </div>
  );
}

function sendDropped(data: DataTransfer): void {
  const files: File[] = [];
  let folder: string | undefined;
  for (const item of data.items) {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    if (entry?.isDirectory) folder ??= entry.name;
    else if (file) files.push(file);
  }
  void sendFiles(files);
  if (folder !== undefined) showFailure(text.home.folder(folder));
}
