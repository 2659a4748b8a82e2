import { useSignal } from "@preact/signals";
import { lacksVouchers } from "../../files/keep/shortage.ts";
import type { CopyState, ShareState, ShareView } from "../../peer/api.ts";
import { Icon } from "../parts/icon.tsx";
import { RowSummary, type Standing } from "../parts/row-summary.tsx";
import { lacksRoom, WAITING_FOR_ROOM } from "../settings/room.tsx";
import { percentOf } from "../state/progress.ts";
import { text } from "../text.ts";
import { ShareDetails } from "./share-card.tsx";

const words = text.library.state;

export function ShareRow({ share }: { share: ShareView }) {
  const open = useSignal(false);
  return (
    <li tabIndex={-1}>
      <button type="button" class="row" aria-expanded={open.value} onClick={() => (open.value = !open.value)}>
        <RowSummary file={share.file} createdAt={share.createdAt} standing={standingOf(share.state)} />
        <Icon name="chevron" />
      </button>
      {open.value && (
        <div class="row-details">
          <ShareDetails share={share} />
        </div>
      )}
    </li>
  );
}

function standingOf(state: ShareState): Standing {
  switch (state.phase) {
    case "elsewhere":
      return { tone: "waiting", label: words.elsewhere };
    case "encoding":
      return {
        tone: "waiting",
        label: (state.paused ? words.paused : words.encrypting)(percentOf(state.progress)),
      };
    case "sharing":
      return standingOfCopy(state.copy);
    case "withdrawing":
      return { tone: "waiting", label: words.withdrawing };
    case "failed":
      if (state.problem.code === "share-not-here")
        return { tone: "plain", label: text.settings.backup.notHere };
      return lacksRoom(state) ? WAITING_FOR_ROOM : { tone: "bad", label: words.failed };
  }
}

function standingOfCopy(copy: CopyState): Standing {
  switch (copy.phase) {
    case "none":
      return { tone: "plain", label: words.direct };
    case "waiting-for-relay":
      return { tone: "waiting", label: words.waitingForRelay };
    case "uploading":
      return {
        tone: "waiting",
        label: (copy.paused ? words.paused : words.uploading)(percentOf(copy.progress)),
      };
    case "kept":
      return { tone: "good", label: words.kept(copy.until) };
    case "expired":
      return { tone: "plain", label: words.expired };
    case "failed":
      if (lacksVouchers(copy.problem)) return { tone: "plain", label: words.direct };
      return { tone: "bad", label: words.copyFailed };
  }
}
