import type { Snapshot } from "../../peer/api.ts";
import { Page, Section } from "../parts/page.tsx";
import { Published } from "../publish/published.tsx";
import { DownloadRow } from "../receive/download-row.tsx";
import { Following } from "../search/following.tsx";
import { ShareRow } from "../send/share-row.tsx";
import { snapshot } from "../state/peer.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";

export function Library() {
  return (
    <Page heading={text.library.heading} lead={text.library.lead}>
      {snapshot.value && <Lists {...snapshot.value} />}
    </Page>
  );
}

function Lists({ shares, downloads, follows, ...published }: Snapshot) {
  return (
    <>
      <Following follows={follows} />
      <Section heading={text.library.sent}>
        {shares.length > 0 ? (
          <ul class="card rows">
            {shares.map((share) => (
              <ShareRow key={share.id} share={share} />
            ))}
          </ul>
        ) : (
          <div class="empty">
            <p>{text.library.nothingSent}</p>
            <a class="button secondary" href={FRAGMENTS.home}>
              {text.library.shareFirst}
            </a>
          </div>
        )}
      </Section>
      <Section heading={text.library.received}>
        {downloads.length > 0 ? (
          <ul class="card rows">
            {downloads.map((download) => (
              <DownloadRow key={download.id} download={download} />
            ))}
          </ul>
        ) : (
          <p class="empty">{text.library.nothingReceived}</p>
        )}
      </Section>
      <Published {...published} />
    </>
  );
}
