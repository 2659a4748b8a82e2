import { formatChannelLink, parseChannel } from "../../formats/channel-link.ts";
import { findText, MetaType } from "../../formats/metadata.ts";
import type { FollowView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { FileName } from "../parts/file.tsx";
import { Section } from "../parts/page.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { isRevoked } from "../revocation/state.ts";
import { words as revocation } from "../revocation/text.ts";
import { command } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.channel;

export function channelName(follow: FollowView | undefined): string {
  const name = findText(follow?.versions[0]?.metadata ?? [], MetaType.publisher);
  return name ? text.stranger(name).slice(0, 80) : words.heading;
}

export function Following({ follows }: { follows: FollowView[] }) {
  const kept = follows.filter((follow) => follow.kept);
  if (kept.length === 0) return null;
  return (
    <Section heading={words.following}>
      <ul class="card rows" aria-label={words.following}>
        {kept.map((follow) => (
          <Followed key={follow.id} {...follow} />
        ))}
      </ul>
    </Section>
  );
}

function Followed(follow: FollowView) {
  const { id, uri, unseen, versions } = follow;
  const channel = parseChannel(uri);
  return (
    <li class="row with-actions">
      <span class="row-text">
        <strong id={id}>
          <bdi>{channelName(follow)}</bdi>
        </strong>
        <span class="hint">{versions[0] && <FileName name={versions[0].file.name} />}</span>
        {isRevoked(uri) ? (
          <StandingLine tone="bad" label={revocation.revoked} />
        ) : (
          <StandingLine tone={unseen ? "good" : "plain"} label={unseen ? words.updated : words.upToDate} />
        )}
      </span>
      <div class="actions">
        <a class="button secondary" href={channel && formatChannelLink("", channel)} aria-describedby={id}>
          {text.actions.open}
        </a>
        <Button kind="quiet" label={words.unfollow} describedBy={id} onClick={() => command("remove", id)} />
      </div>
    </li>
  );
}
