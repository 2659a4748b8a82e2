import { useSignal } from "@preact/signals";
import { bundle, fileInfoOf } from "../../files/source-file.ts";
import type { Listing } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { FileBadge, FileName } from "../parts/file.tsx";
import { ListingRow } from "../search/listing-row.tsx";
import { sendFiles } from "../state/shares.ts";
import { text } from "../text.ts";
import { arrival } from "./arrivals.ts";

const PAGE_ROWS = 50;

const dismiss = () => (arrival.value = undefined);

export function ArrivalCard() {
  const current = arrival.value;
  if (!current) return null;
  return current.kind === "files" ? <ReadyToSend files={current.files} /> : <Directory {...current} />;
}

function ReadyToSend({ files }: { files: File[] }) {
  const file = fileInfoOf(bundle(files));
  const send = () => {
    dismiss();
    return sendFiles(files);
  };
  return (
    <ul class="card rows" aria-label={text.install.readyToSend}>
      <li class="row with-actions">
        <span class="row-summary">
          <FileBadge file={file} />
          <span class="row-text">
            <strong>
              <FileName name={file.name} />
            </strong>
            <span class="hint">
              {text.install.readyToSend} · {text.amount(file)}
            </span>
          </span>
        </span>
        <div class="actions">
          <Button kind="primary" icon="upload" label={text.install.getLink} onClick={send} />
          <Button kind="quiet" label={text.actions.cancel} onClick={dismiss} />
        </div>
      </li>
    </ul>
  );
}

function Directory({ name, listings }: { name: string; listings: Listing[] }) {
  const shown = useSignal(PAGE_ROWS);
  const words = text.install;
  return (
    <section class="stack opened-directory" aria-label={text.fileName(name)}>
      <header class="actions spread">
        <h2>
          <FileName name={name} />
        </h2>
        <Button kind="quiet" label={words.close} onClick={dismiss} />
      </header>
      {listings.length === 0 ? (
        <p class="empty">{words.noEntries}</p>
      ) : (
        <ul class="card rows" aria-label={words.entries}>
          {listings.slice(0, shown.value).map((listing) => (
            <ListingRow listing={listing} standing={{ tone: "plain", label: words.listed }} />
          ))}
        </ul>
      )}
      {listings.length > shown.value && (
        <Button label={words.more} onClick={() => (shown.value += PAGE_ROWS)} />
      )}
    </section>
  );
}
