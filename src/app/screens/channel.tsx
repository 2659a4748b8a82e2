import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem, VersionView } from "../../peer/api.ts";
import { LevelNote } from "../anonymity/level.tsx";
import { Button } from "../parts/button.tsx";
import { Choice } from "../parts/choice.tsx";
import { Message } from "../parts/message.tsx";
import { Meter } from "../parts/meter.tsx";
import { Page, Section } from "../parts/page.tsx";
import { RevokedNotice } from "../revocation/notice.tsx";
import { isRevoked } from "../revocation/state.ts";
import { channelName } from "../search/following.tsx";
import { ListingRow } from "../search/listing-row.tsx";
import { command, keep, peer, snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

const words = text.channel;

export function Channel({ link }: { link: string }) {
  const opening = useSignal<{ id?: string; problem?: Problem }>({});
  const follow = snapshot.value?.follows.find(({ id }) => id === opening.value.id);
  const { anonymity = 0, waitingOn } = follow ?? {};
  const [newest, ...earlier] = follow?.versions ?? [];
  const revoked = follow !== undefined && isRevoked(follow.uri);

  useEffect(() => {
    peer()
      .then((api) => api.follow(link))
      .then(
        (id) => (opening.value = { id }),
        (error: unknown) => (opening.value = { problem: problemOf(error) }),
      );
  }, [link]);
  useEffect(() => {
    if (follow?.unseen) void command("markSeen", follow.id);
  }, [follow?.unseen, newest?.number]);

  if (opening.value.problem)
    return <Message heading={text.receive.badLink} detail={text.problem(opening.value.problem)} />;
  return (
    <Page heading={channelName(follow)} lead={words.lead}>
      {revoked && <RevokedNotice />}
      {newest && (
        <Versions heading={words.newest} versions={[newest]} anonymity={anonymity} newest={!revoked} />
      )}
      {!newest && !revoked && (
        <div class="card panel">
          <Meter label={waitingOn ? text.stage(waitingOn) : words.looking} />
        </div>
      )}
      {follow && <LevelNote level={anonymity} />}
      {revoked && follow.kept && (
        <div class="actions">
          <Button label={words.unfollow} onClick={() => keep(follow.id, false)} />
        </div>
      )}
      {follow && !revoked && (
        <div class="inset">
          <Choice
            label={words.follow}
            hint={words.followHint}
            checked={follow.kept}
            onChange={(kept) => keep(follow.id, kept)}
          />
        </div>
      )}
      {earlier.length > 0 && <Versions heading={words.earlier} versions={earlier} anonymity={anonymity} />}
    </Page>
  );
}

function Versions({
  heading,
  versions,
  anonymity,
  newest = false,
}: {
  heading: string;
  versions: VersionView[];
  anonymity: number;
  newest?: boolean;
}) {
  return (
    <Section heading={heading}>
      <ul class="card rows" aria-label={heading} aria-live={newest ? "polite" : undefined}>
        {versions.map((version) => (
          <ListingRow
            key={version.id + version.uri}
            listing={version}
            anonymity={anonymity}
            primary={newest}
            standing={{ tone: newest ? "good" : "plain", label: words.version(version.number) }}
          />
        ))}
      </ul>
    </Section>
  );
}
