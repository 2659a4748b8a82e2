import { useSignal } from "@preact/signals";
import { covers, union } from "../../files/selection.ts";
import type { DownloadView, FileInfo, FolderContents, Selection } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { canExport } from "../save/folder.ts";
import { pick } from "../state/downloads.ts";
import { saveFolder, saveMember, saveZip } from "../state/saves.ts";
import { text } from "../text.ts";
import { useAnswer } from "./answer.ts";
import { FolderBrowser } from "./folder-browser.tsx";
import { MemberPreview } from "./folder-preview.tsx";
import { SaveButton, SaveStatus } from "./save-button.tsx";

interface Props {
  download: DownloadView;
  file: FileInfo;
  contents: FolderContents;
}

/** A listed folder. Its buttons come before its entries, of which there may be thousands to tab through. */
export function FolderPanel(props: Props) {
  const { download, file, contents } = props;
  const picked = useSignal<Selection>([]);
  return (
    <>
      <FolderActions {...props} picked={picked.value} />
      <FolderBrowser id={download.id} name={file.name} contents={contents} picked={picked} />
      {isSingle(picked.value) && covers(contents.fetched, picked.value) && (
        <MemberPreview id={download.id} selection={picked.value} />
      )}
      {contents.notes > 0 && <Notes id={download.id} count={contents.notes} />}
    </>
  );
}

/** Whether it is one file, or one empty folder. */
function isSingle([first, second]: Selection): boolean {
  return first !== undefined && !second && first[1] - first[0] === 1;
}

/** They act on what is ticked, or else on everything. Ticking never changes their number, or the list would jump. */
function FolderActions({ download, file, contents, picked }: Props & { picked: Selection }) {
  const { id, state } = download;
  const { whole, wanted, fetched } = contents;
  const measured = useAnswer((api) => api.measure(id, picked), [id, picked]);
  const [first] = picked;
  const totals = first && measured;
  const single = isSingle(picked) && totals?.files === 1;
  const target = first ? picked : fetched;
  const here = target.length > 0 && covers(fetched, target);
  const asking = state.phase === "asking";
  const underWay = !asking && covers(wanted, picked) && covers(union(fetched, picked), wanted);

  const describe = () => {
    if (!totals) return here ? text.folder.allAsZip : asking ? text.folder.orPick : text.folder.narrow;
    if (!here) return text.folder.totals(totals);
    return single ? text.folder.asFile(totals.size) : text.folder.pickedAsZip(totals);
  };

  return (
    <div class="save">
      {here ? (
        <SaveButton
          download={download}
          kind="primary"
          onClick={() => (single ? saveMember(id, target) : saveZip(id, file, target))}
        />
      ) : (
        <Button
          kind="primary"
          icon="download"
          label={asking && !first ? text.receive.download : text.folder.downloadPicked}
          disabled={first ? underWay : !asking}
          onClick={() => pick(id, first ? picked : whole)}
        />
      )}
      <p class="hint">{describe()}</p>
      <div class="actions centred">
        {fetched.length > 0 && canExport() && (
          <Button
            icon="folder"
            label={text.folder.export}
            disabled={!here}
            onClick={() => saveFolder(id, file, target)}
          />
        )}
        {!covers(wanted, whole) && (
          <Button label={text.folder.downloadRest} onClick={() => pick(id, whole)} />
        )}
      </div>
      <SaveStatus id={id} />
    </div>
  );
}

function Notes({ id, count }: { id: string; count: number }) {
  const open = useSignal(false);
  const notes = useAnswer(async (api) => (open.value ? api.folderNotes(id) : []), [id, open.value]) ?? [];
  return (
    <details class="folder-notes" onToggle={({ currentTarget }) => (open.value = currentTarget.open)}>
      <summary>{text.folder.notes(count)}</summary>
      <ul class="hint" tabIndex={0}>
        {notes.map((note) => (
          <li>{text.folder.note(note)}</li>
        ))}
        {notes.length > 0 && count > notes.length && <li>{text.folder.moreNotes(count - notes.length)}</li>}
      </ul>
    </details>
  );
}
