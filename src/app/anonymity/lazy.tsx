/** What the screens that load first show of anonymity. The rest is fetched only for someone who uses it. */
import { useSignal } from "@preact/signals";
import { onDemand } from "../parts/on-demand.tsx";
import { declinedRelay, snapshot } from "../state/peer.ts";
import { brief } from "./brief-text.ts";
import "./anonymity.css";

const LevelSelect = onDemand(async () => (await import("./level.tsx")).LevelSelect);
export const DownloadCover = onDemand(async () => (await import("./level.tsx")).DownloadCover);
const DeclinedRelay = onDemand(async () => (await import("./declined-relay.tsx")).DeclinedRelay);

export function DeclinedRelayBanner() {
  const relay = declinedRelay.value;
  return (
    <div class="banner" aria-live="polite">
      {relay && <DeclinedRelay relay={relay} />}
    </div>
  );
}

export function LevelDisclosure() {
  const opened = useSignal(false);
  return (
    <details class="level-disclosure" onToggle={() => (opened.value = true)}>
      <summary class="hint">{brief.summary(snapshot.value?.limits.anonymity ?? 0)}</summary>
      {opened.value && <LevelSelect />}
    </details>
  );
}
