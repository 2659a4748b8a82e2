import { Page, Section } from "../parts/page.tsx";
import { snapshot } from "../state/peer.ts";
import { OwnChannel } from "./own.tsx";
import { FromFile } from "./publish.tsx";
import { words } from "./text.ts";

export function RevocationScreen() {
  const channels = snapshot.value?.channels;
  return (
    <Page heading={words.heading} lead={words.lead}>
      {channels && (
        <>
          <Section heading={words.own}>
            {channels.length > 0 ? (
              <ul class="card rows" aria-label={words.own}>
                {channels.map((channel) => (
                  <OwnChannel key={channel.name} {...channel} />
                ))}
              </ul>
            ) : (
              <p class="empty">{words.noChannels}</p>
            )}
          </Section>
          <Section heading={words.fromFile}>
            <FromFile />
          </Section>
        </>
      )}
    </Page>
  );
}
