import { ArrivalCard } from "../install/arrival-card.tsx";
import { arrival } from "../install/arrivals.ts";
import { LinkForm } from "../receive/link-form.tsx";
import { DropZone } from "../send/drop-zone.tsx";
import { KeepSelect } from "../send/keep-select.tsx";
import { ShareCard } from "../send/share-card.tsx";
import { recentShares } from "../state/shares.ts";
import { text } from "../text.ts";

export function Home() {
  const shares = recentShares.value;
  const busy = shares.length > 0 || arrival.value !== undefined;
  return (
    <div class="stack">
      <div class={busy ? "visually-hidden" : "welcome"}>
        <h1>{text.home.heading}</h1>
        <p>{text.home.lead}</p>
      </div>
      <ArrivalCard />
      {shares.map((share) => (
        <ShareCard key={share.id} share={share} />
      ))}
      <div class="card sender">
        <DropZone compact={busy} />
        <KeepSelect />
      </div>
      <LinkForm />
    </div>
  );
}
