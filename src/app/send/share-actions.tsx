import { useId } from "preact/hooks";
import type { ShareView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { PauseButton } from "../parts/pause-button.tsx";
import { command } from "../state/peer.ts";
import { workOf } from "../state/progress.ts";
import { stopSharing } from "../state/shares.ts";
import { text } from "../text.ts";

/** The keys stop a focused button from turning into one with another effect when the state changes. */
export function ShareActions({ share: { id, state } }: { share: ShareView }) {
  const hintId = useId();
  const work = workOf(state);
  const retry = <Button label={text.actions.retry} onClick={() => command("resume", id)} />;

  if (state.phase === "withdrawing") return null;

  if (work) {
    return (
      <div key="working" class="actions">
        <PauseButton id={id} paused={work.paused} />
        <Button kind="quiet" label={text.actions.cancel} onClick={() => stopSharing(id)} />
      </div>
    );
  }

  if (state.phase === "failed") {
    // A page cannot reopen a file that it was given before it was closed.
    const canRetry = state.problem.code !== "send-interrupted" && state.problem.code !== "share-not-here";
    return (
      <div key="failed" class="actions">
        {canRetry && retry}
        <Button label={text.actions.remove} onClick={() => command("remove", id)} />
      </div>
    );
  }

  const copy = state.phase === "sharing" ? state.copy.phase : undefined;
  return (
    <div key="sharing" class="actions">
      {copy === "failed" && retry}
      <Button label={text.share.stop} describedBy={hintId} onClick={() => stopSharing(id)} />
      <p id={hintId} class="hint">
        {copy === "kept" || state.phase === "elsewhere" ? text.share.stopHint : text.share.stopHintDirect}
      </p>
    </div>
  );
}
