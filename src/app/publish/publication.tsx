import { useSignal } from "@preact/signals";
import type { PublicationView } from "../../peer/api.ts";
import { MigrationStatus } from "../anonymity/migration.tsx";
import { anonymous } from "../anonymity/text.ts";
import { Button } from "../parts/button.tsx";
import { Callout } from "../parts/callout.tsx";
import { Icon } from "../parts/icon.tsx";
import { Meter } from "../parts/meter.tsx";
import { RowSummary, type Standing } from "../parts/row-summary.tsx";
import { LinkBox } from "../send/link-box.tsx";
import { ShareStatus } from "../send/share-status.tsx";
import { lacksRoom, NoRoom, WAITING_FOR_ROOM } from "../settings/room.tsx";
import { command, snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.publish;

export function PublicationRow({
  publication,
  opened = false,
}: {
  publication: PublicationView;
  opened?: boolean;
}) {
  const open = useSignal(opened);
  const { file, createdAt } = publication;
  return (
    <li tabIndex={-1}>
      <button type="button" class="row" aria-expanded={open.value} onClick={() => (open.value = !open.value)}>
        <RowSummary file={file} createdAt={createdAt} standing={standingOf(publication)} />
        <Icon name="chevron" />
      </button>
      {open.value && <Details {...publication} />}
    </li>
  );
}

function Details(publication: PublicationView) {
  const { id, uri, keywords, channel, state, migration } = publication;
  const live = state.phase === "announcing" || state.phase === "published";
  const failed = state.phase === "failed" || (state.phase === "published" && state.copy.phase === "failed");
  const channelLink = snapshot.value?.channels.find(
    ({ name }) => name.normalize() === channel?.normalize(),
  )?.link;
  return (
    <div class="row-details stack">
      {state.phase === "encoding" && <Meter label={words.state.encoding} progress={state.progress} />}
      {state.phase === "announcing" && !migration && (
        <Meter
          label={standingOf(publication).label}
          progress={state.copy.phase === "uploading" ? state.copy.progress : undefined}
        />
      )}
      <div role="status">
        {live && migration && <MigrationStatus migration={migration} />}
        {state.phase === "published" && !migration && (
          <ShareStatus state={{ phase: "sharing", copy: state.copy }} />
        )}
        {state.phase === "failed" && lacksRoom(state) && <NoRoom />}
        {state.phase === "failed" && !lacksRoom(state) && (
          <Callout tone="bad" icon="alert" heading={words.state.failed}>
            {text.problem(state.problem)}
          </Callout>
        )}
      </div>
      {live && <p class="hint">{keywords.length > 0 ? words.foundUnder(keywords) : words.noKeywords}</p>}
      {live && migration && <p class="hint">{anonymous.onlyAnonymously}</p>}
      {live && channelLink && <LinkBox shareId={id} link={channelLink} label={words.channelLink} />}
      {live && uri && <LinkBox shareId={id} link={uri} label={words.uri} />}
      {state.phase !== "withdrawing" && (
        <div class="actions">
          {failed && <Button label={text.actions.retry} onClick={() => command("resume", id)} />}
          <Button
            label={uri ? text.actions.remove : text.actions.cancel}
            onClick={() => command("remove", id)}
          />
          {live && <p class="hint">{migration ? anonymous.removeHint : words.removeHint}</p>}
        </div>
      )}
    </div>
  );
}

function standingOf({ state, anonymity }: PublicationView): Standing {
  switch (state.phase) {
    case "announcing":
      if (anonymity > 0) return { tone: "waiting", label: anonymous.moving };
      return {
        tone: "waiting",
        label: state.copy.phase === "uploading" ? words.state.uploading : words.state.announcing,
      };
    case "published":
      return { tone: "good", label: anonymity > 0 ? anonymous.published(anonymity) : words.state.published };
    case "expired":
      return { tone: "plain", label: words.state.expired(state.at) };
    case "failed":
      return lacksRoom(state) ? WAITING_FOR_ROOM : { tone: "bad", label: words.state.failed };
    default:
      return { tone: "waiting", label: words.state[state.phase] };
  }
}
