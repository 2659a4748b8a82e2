import { safeFileName } from "../../files/names.ts";
import { DIRECTORY_TYPE } from "../../formats/directory.ts";
import type { FileInfo } from "../../peer/api.ts";
import { text } from "../text.ts";
import { Icon } from "./icon.tsx";

export function FileName({ name }: { name: string }) {
  const shown = text.fileName(name);
  return (
    <bdi class="file-name" title={shown}>
      {shown}
    </bdi>
  );
}

/** Shows the extension that the file would be saved with, which a long name pushes out of sight. */
export function FileBadge({ file }: { file: FileInfo | undefined }) {
  const extension = /\.([a-z0-9]{1,4})$/i.exec(safeFileName(file?.name ?? ""))?.[1];
  return (
    <span class="file-badge" aria-hidden="true">
      {file?.folder || file?.type === DIRECTORY_TYPE ? (
        <Icon name="folder" />
      ) : (
        (extension ?? <Icon name="file" />)
      )}
    </span>
  );
}
