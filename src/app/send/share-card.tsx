import { useId } from "preact/hooks";
import type { ShareView } from "../../peer/api.ts";
import { FileBadge, FileName } from "../parts/file.tsx";
import { Meter } from "../parts/meter.tsx";
import { Tally } from "../parts/tally.tsx";
import { type ShareWork, workOf } from "../state/progress.ts";
import { text } from "../text.ts";
import { LinkBox } from "./link-box.tsx";
import { QrCode } from "./qr-code.tsx";
import { ShareActions } from "./share-actions.tsx";
import { ShareStatus } from "./share-status.tsx";

export function ShareCard({ share }: { share: ShareView }) {
  const headingId = useId();
  return (
    <article class="card share-card" aria-labelledby={headingId} tabIndex={-1}>
      <header class="file-heading">
        <FileBadge file={share.file} />
        <div>
          <h2 id={headingId}>
            <FileName name={share.file.name} />
          </h2>
          <p class="hint">{text.amount(share.file)}</p>
        </div>
      </header>
      <ShareDetails share={share} />
    </article>
  );
}

/** The card below its heading, for which a library row has its own. */
export function ShareDetails({ share }: { share: ShareView }) {
  const { id, link, state, recipients } = share;
  const work = workOf(state);
  const offered = link !== "" && state.phase !== "failed" && state.phase !== "withdrawing";
  const fetching = recipients.map(({ route, sentBytes }) => ({
    label: text.share.recipient[route],
    bytes: sentBytes,
    live: true,
  }));

  return (
    <div class="stack">
      <div class="handover">
        {offered && <LinkBox shareId={id} link={link} />}
        {offered && <QrCode link={link} />}
        <div class="share-status" role="status">
          <ShareStatus state={state} />
        </div>
        {work && <Meter label={labelOf(work)} progress={work.progress} idle={work.paused} />}
      </div>
      <Tally heading={text.share.recipients} lines={fetching} />
      <ShareActions share={share} />
    </div>
  );
}

function labelOf({ phase, paused }: ShareWork): string {
  if (phase === "encoding") return paused ? text.share.encryptingPaused : text.share.encrypting;
  return paused ? text.share.uploadingPaused : text.share.uploading;
}
