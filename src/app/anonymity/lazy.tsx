/** What the screens that load first show of anonymity. The rest is fetched only for someone who uses it. */
import { useSignal } from "@preact/signals";
import { onDemand } from "../parts/on-demand.tsx";
import { snapshot } from "../state/peer.ts";
import { brief } from "./brief-text.ts";
import "./anonymity.css";

const LevelSelect = onDemand(async () => (await import("./level.tsx")).LevelSelect);
export const DownloadCover = onDemand(async () => (await import("./level.tsx")).DownloadCover);

export function LevelDisclosure() {
  const opened = useSignal(false);
  return (
    <details class="level-disclosure" onToggle={() => (opened.value = true)}>
      <summary class="hint">{brief.summary(snapshot.value?.limits.anonymity ?? 0)}</summary>
      {opened.value && <LevelSelect />}
    </details>
  );
}
