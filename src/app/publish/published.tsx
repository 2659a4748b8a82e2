import type { Snapshot } from "../../peer/api.ts";
import { Section } from "../parts/page.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { isRevoked } from "../revocation/state.ts";
import { words as revocation } from "../revocation/text.ts";
import { LinkBox } from "../send/link-box.tsx";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";
import { PublicationRow } from "./publication.tsx";

const words = text.publish;

/** The Library's lists of what this browser has made public. */
export function Published({ publications, channels }: Pick<Snapshot, "publications" | "channels">) {
  const action = (
    <a class="button secondary" href={FRAGMENTS.publish}>
      {text.search.publish}
    </a>
  );
  return (
    <>
      <Section heading={words.published}>
        {publications.length > 0 ? (
          <div class="stack close">
            <ul class="card rows" aria-label={words.published}>
              {publications.map((publication) => (
                <PublicationRow key={publication.id} publication={publication} />
              ))}
            </ul>
            <div class="actions">{action}</div>
          </div>
        ) : (
          <div class="empty">
            <p>{words.nothing}</p>
            {action}
          </div>
        )}
      </Section>
      {channels.length > 0 && (
        <Section heading={words.channels}>
          <ul class="card rows" aria-label={words.channels}>
            {channels.map(({ name, link, versions }) => (
              <li key={name} class="panel">
                <p>
                  <strong>{name}</strong> <span class="hint">{words.versions(versions)}</span>
                </p>
                {isRevoked(link) ? (
                  <StandingLine tone="bad" label={revocation.revoked} />
                ) : (
                  <LinkBox shareId={name} link={link} label={words.channelLink} />
                )}
              </li>
            ))}
          </ul>
        </Section>
      )}
      <div class="actions">
        <a class="button secondary" href={FRAGMENTS.revoke}>
          {revocation.entrance}
        </a>
        <p class="hint">{revocation.entranceDetail}</p>
      </div>
    </>
  );
}
