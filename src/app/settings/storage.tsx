import { useSignal } from "@preact/signals";
import { useEffect } from "preact/hooks";
import { every, SECOND, systemClock } from "../../async/clock.ts";
import type { FileInfo, Snapshot, StorageReport } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { peer } from "../state/peer.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";
import { LimitSelect } from "./limit-select.tsx";
import { askForPersistence, persistence } from "./persistence.ts";

const words = text.settings.storage;
const SIZES = [0.1, 0.5, 1, 2, 5, 10, 25, 50, 100, 250].map((gigabytes) => gigabytes * 1e9);
const REFRESH_PERIOD = 2 * SECOND;
const LARGEST_SHOWN = 5;

type Kind = keyof typeof words.kinds;

export function Storage({ snapshot }: { snapshot: Snapshot }) {
  const report = useSignal<StorageReport>();
  const { limits } = snapshot;
  useEffect(() => {
    const refresh = async () => (report.value = await (await peer()).storage());
    // A store that cannot be read has a banner of its own.
    const look = () => void refresh().catch(() => undefined);
    look();
    return every(systemClock, REFRESH_PERIOD, look);
  }, [limits.storageBytes]);

  return (
    <Section heading={words.heading}>
      <div class="card panel">
        {report.value && <Usage report={report.value} snapshot={snapshot} />}
        <LimitSelect
          name="storageBytes"
          limits={limits}
          label={words.limit}
          hint={words.limitHint}
          choices={SIZES}
          format={words.amount}
        />
        {persistence.value !== "unknown" && (
          <div class="actions divided">
            <p class="hint" role="status">
              {words[persistence.value]}
            </p>
            {persistence.value !== "persistent" && (
              <Button label={words.persist} onClick={askForPersistence} />
            )}
          </div>
        )}
      </div>
    </Section>
  );
}

function Usage({ report, snapshot }: { report: StorageReport; snapshot: Snapshot }) {
  const measured = (kind: Kind, views: { id: string; file?: FileInfo }[]) =>
    views.map(({ id, file }) => ({ id, kind, name: file?.name ?? "", bytes: report.used[id] ?? 0 }));
  const files = [
    ...measured("sent", snapshot.shares),
    ...measured("received", snapshot.downloads),
    ...measured("published", snapshot.publications),
  ].filter(({ bytes }) => bytes > 0);
  const totals = new Map<Kind, number>();
  for (const { kind, bytes } of files) totals.set(kind, (totals.get(kind) ?? 0) + bytes);
  if (report.cachedBytes > 0) totals.set("cached", report.cachedBytes);
  const used = [...totals.values()].reduce((sum, bytes) => sum + bytes, 0);
  const room = used + report.freeBytes - report.cachedBytes;

  return (
    <div class="usage">
      <div class="meter-line">
        <strong>{words.used(used)}</strong>
        {Number.isFinite(room) && <span class="hint">{words.free(room - used)}</span>}
      </div>
      <div class="usage-bar">
        {[...totals].map(([kind, bytes]) => (
          <span key={kind} class={`kind-${kind}`} style={{ width: `${(100 * bytes) / room}%` }} />
        ))}
      </div>
      {totals.size > 0 && (
        <ul class="usage-key hint">
          {[...totals].map(([kind, bytes]) => (
            <li key={kind} class={`standing kind-${kind}`}>
              <span class="dot" />
              {words.kinds[kind]} {text.size(bytes)}
            </li>
          ))}
        </ul>
      )}
      {files.length > 0 && (
        <>
          <ul class="usage-files" aria-label={words.largest}>
            {files
              .sort((a, b) => b.bytes - a.bytes)
              .slice(0, LARGEST_SHOWN)
              .map(({ id, kind, name, bytes }) => (
                <li key={id} class="split">
                  <span class={`dot kind-${kind}`} role="img" aria-label={words.kinds[kind]} />
                  <bdi>{text.fileName(name)}</bdi>
                  <span class="hint">{text.size(bytes)}</span>
                </li>
              ))}
          </ul>
          <p class="hint">
            <a href={FRAGMENTS.library}>{words.manage}</a>
          </p>
        </>
      )}
    </div>
  );
}
