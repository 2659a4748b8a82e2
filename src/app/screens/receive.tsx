import { useSignal } from "@preact/signals";
import { useEffect, useLayoutEffect } from "preact/hooks";
import { problemOf } from "../../errors/error.ts";
import type { Problem } from "../../peer/api.ts";
import { entryLevel, raiseEntryLevel } from "../anonymity/entry.ts";
import { Button } from "../parts/button.tsx";
import { Message } from "../parts/message.tsx";
import { Meter } from "../parts/meter.tsx";
import { FileBadge } from "../parts/file.tsx";
import { DownloadCard } from "../receive/download-card.tsx";
import { LinkForm } from "../receive/link-form.tsx";
import { findDownload, openDownloadId, openLink } from "../state/downloads.ts";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";

type Opening = { phase: "pending" } | { phase: "open"; id: string } | { phase: "refused"; problem: Problem };

export function Receive({ link }: { link: string }) {
  const opening = useSignal<Opening>({ phase: "pending" });
  const state = opening.value;
  const id = state.phase === "open" ? state.id : undefined;
  const download = findDownload(id);

  async function open(): Promise<void> {
    try {
      opening.value = { phase: "open", id: (await openLink(link, entryLevel())).id };
    } catch (error) {
      opening.value = { phase: "refused", problem: problemOf(error) };
    }
  }

  // An ordinary effect would wait for a frame, and in a tab that was opened in the background for a timer.
  useLayoutEffect(() => void open(), [link]);
  useLayoutEffect(() => raiseEntryLevel(link, download?.anonymity ?? 0), [download?.anonymity]);
  useEffect(() => {
    openDownloadId.value = id;
    return () => void (openDownloadId.value = undefined);
  }, [id]);

  switch (state.phase) {
    case "pending":
      return <Pending />;
    case "refused":
      return (
        <Message heading={text.receive.badLink} detail={text.problem(state.problem)}>
          <LinkForm />
          <a href={FRAGMENTS.home}>{text.receive.goHome}</a>
        </Message>
      );
    case "open":
      if (download) return <DownloadCard download={download} />;
      return (
        <Message heading={text.receive.gone}>
          <Button kind="primary" label={text.actions.retry} onClick={open} />
        </Message>
      );
  }
}

function Pending() {
  return (
    <div class="card download-card stack">
      <header class="file-hero">
        <FileBadge file={undefined} />
        <h1>{text.receive.heading}</h1>
      </header>
      <Meter label={text.receive.opening} />
    </div>
  );
}
