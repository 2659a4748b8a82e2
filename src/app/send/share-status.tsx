import { lacksVouchers } from "../../files/keep/shortage.ts";
import type { CopyState, ShareState } from "../../peer/api.ts";
import { Callout } from "../parts/callout.tsx";
import { onDemand } from "../parts/on-demand.tsx";
import { lacksRoom, NoRoom } from "../settings/room.tsx";
import { text } from "../text.ts";

const NoCopy = onDemand(async () => (await import("../vouchers/no-copy.tsx")).NoCopy);

/** Answers the sender's one question: may I leave? */
export function ShareStatus({ state }: { state: ShareState }) {
  switch (state.phase) {
    case "encoding":
      return <KeepOpen reason={text.share.whileEncrypting} />;
    case "sharing":
      return <CopyStatus copy={state.copy} />;
    case "elsewhere":
      return (
        <Callout tone="waiting" icon="clock" heading={text.share.elsewhere}>
          {text.share.elsewhereDetail}
        </Callout>
      );
    case "withdrawing":
      return (
        <Callout tone="waiting" icon="clock" heading={text.share.withdrawing}>
          {text.share.withdrawingDetail}
        </Callout>
      );
    case "failed":
      if (lacksRoom(state)) return <NoRoom />;
      if (state.problem.code === "share-not-here")
        return (
          <Callout tone="plain" icon="alert" heading={text.settings.backup.notHere}>
            {text.problem(state.problem)}
          </Callout>
        );
      return (
        <Callout tone="bad" icon="alert" heading={text.share.failed}>
          {text.problem(state.problem)}
        </Callout>
      );
  }
}

function CopyStatus({ copy }: { copy: CopyState }) {
  switch (copy.phase) {
    case "kept":
      return (
        <Callout tone="good" icon="check" heading={text.share.canClose}>
          {text.share.keptUntil(copy.until)}
        </Callout>
      );
    case "none":
      return <KeepOpen reason={text.share.directOnly} />;
    case "waiting-for-relay":
      return <KeepOpen reason={text.share.whileWaiting} />;
    case "uploading":
      return <KeepOpen reason={text.share.whileUploading} />;
    case "expired":
      return <KeepOpen reason={text.share.expired(copy.at)} />;
    case "failed":
      if (lacksVouchers(copy.problem)) return <NoCopy problem={copy.problem} />;
      return (
        <Callout tone="bad" icon="alert" heading={text.share.keepOpen}>
          {text.problem(copy.problem)} {text.share.copyFailed}
        </Callout>
      );
  }
}

function KeepOpen({ reason }: { reason: string }) {
  return (
    <Callout tone="waiting" icon="clock" heading={text.share.keepOpen}>
      {reason}
    </Callout>
  );
}
