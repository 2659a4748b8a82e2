import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { relayOfApp } from "../../net/bootstrap.ts";
import type { Problem } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { FileBadge, FileName } from "../parts/file.tsx";
import { Meter } from "../parts/meter.tsx";
import { DownloadRow } from "../receive/download-row.tsx";
import { ShareRow } from "../send/share-row.tsx";
import { openLink } from "../state/downloads.ts";
import { snapshot, visit } from "../state/peer.ts";
import { fragmentOf } from "../state/route.ts";
import { saveStateOf, saveStream } from "../state/saves.ts";
import { text } from "../text.ts";
import type { Contact, Entry, TransferView } from "./api.ts";
import { parseOffer, type Offer } from "./offer.ts";
import { Words } from "./person.tsx";
import { attempt, chat } from "./state.ts";
import { nameOf, words } from "./text.ts";

const INTERRUPTED: Problem = { code: "tox", fault: "file-interrupted" };

interface Props {
  entry: Entry;
  contact: Contact;
  opensDay: boolean;
  unsent: boolean;
  /** For a file that is on offer or on its way. */
  transfer: TransferView | undefined;
}

export function EntryItem({ entry, contact, opensDay, unsent, transfer }: Props) {
  const author = entry.mine ? words.you : nameOf(contact);
  const pending = contact.connection === "none" ? words.talk.waiting : words.talk.sending;
  return (
    <li class={entry.mine ? "entry mine" : "entry"} tabIndex={-1}>
      {opensDay && <p class="hint day">{words.talk.day(entry.at)}</p>}
      <bdi class="visually-hidden">{author}: </bdi>
      {entry.kind === "file" ? <Transfer entry={entry} live={transfer} /> : <Said entry={entry} />}
      <p class="hint stamp">
        <time dateTime={new Date(entry.at).toISOString()}>{words.talk.time(entry.at)}</time>
        {entry.mine && entry.kind === "text" && <span>{unsent ? pending : words.talk.delivered}</span>}
      </p>
    </li>
  );
}

function Said({ entry }: { entry: Extract<Entry, { kind: "text" }> }) {
  const offer = parseOffer(entry.text);
  if (offer) return <LinkOffer {...offer} />;
  return (
    <p class={entry.action ? "bubble action" : "bubble"}>
      <Words>{entry.text}</Words>
    </p>
  );
}

/** Nothing is fetched, and no relay is visited, until the offer is accepted. */
function LinkOffer({ link, appUrl, caption }: Offer) {
  const id = useId();
  const busy = useSignal(false);
  const { shares = [], downloads = [], network } = snapshot.value ?? {};
  const isIt = (other: { link: string }) => fragmentOf(other.link) === fragmentOf(link.toUpperCase());
  const [share, download] = [shares.find(isIt), downloads.find(isIt)];
  const row = share ? <ShareRow share={share} /> : download && <DownloadRow download={download} />;
  if (row) return <ul class="parcel rows">{row}</ul>;

  const relay = relayOfApp(appUrl);
  const foreign = relay !== network?.relayUrl;
  async function accept(): Promise<void> {
    busy.value = true;
    if (foreign) await visit(relay);
    await openLink(link);
  }
  return (
    <div class="parcel stack">
      <span class="person">
        <FileBadge file={undefined} />
        <span class="row-text">
          <strong id={id}>
            <FileName name={caption || words.file.link} />
          </strong>
          {foreign && <span class="hint">{words.file.elsewhere(text.stranger(relay))}</span>}
        </span>
      </span>
      <div class="actions">
        <Button
          kind="primary"
          label={words.file.accept}
          describedBy={id}
          disabled={busy.value}
          onClick={() => attempt(accept().finally(() => (busy.value = false)))}
        />
      </div>
    </div>
  );
}

function Transfer({
  entry,
  live,
}: {
  entry: Extract<Entry, { kind: "file" }>;
  live: TransferView | undefined;
}) {
  const nameId = useId();
  const { id, name, size, mine, state } = entry;
  const direction = mine ? "out" : "in";
  const saveId = `tox-${id}`;
  const save = saveStateOf(saveId);
  const asks = live?.state.phase === "offered" && !mine;
  // A transfer that never ended was cut off by a reload.
  const ended = state.phase === "failed" ? state.problem : state.phase === "done" ? undefined : INTERRUPTED;
  const problem = save?.phase === "failed" ? save.problem : ended;
  return (
    <div class="parcel stack">
      <span class="person">
        <FileBadge file={{ name, type: "", size: size ?? 0 }} />
        <span class="row-text">
          <strong id={nameId}>
            <FileName name={name} />
          </strong>
          {size !== undefined && <span class="hint">{text.size(size)}</span>}
          {live?.state.phase === "offered" && mine && <span class="hint">{words.file.offered}</span>}
          {!live && (
            <span class={problem ? "hint error" : "hint"}>
              {problem ? text.problem(problem) : words.file.done[direction]}
            </span>
          )}
        </span>
      </span>
      {live?.state.phase === "running" && (
        <Meter
          label={words.file.moving[direction]}
          progress={
            size === undefined
              ? undefined
              : { doneBytes: live.doneBytes, totalBytes: size, bytesPerSecond: 0 }
          }
        />
      )}
      {live && (
        <div class="actions">
          {asks && (
            <Button
              kind="primary"
              label={words.file.accept}
              describedBy={nameId}
              disabled={save?.phase === "running"}
              onClick={() => saveStream(saveId, name, size, () => chat.acceptFile(id))}
            />
          )}
          <Button
            kind="quiet"
            label={asks ? words.file.decline : text.actions.cancel}
            describedBy={nameId}
            onClick={() => attempt(chat.cancelFile(id))}
          />
        </div>
      )}
    </div>
  );
}
