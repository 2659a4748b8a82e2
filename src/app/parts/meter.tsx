import type { Progress } from "../../peer/api.ts";
import { percentOf } from "../state/progress.ts";
import { text } from "../text.ts";

interface Props {
  label: string;
  /** Absent while there is nothing to measure yet. */
  progress?: Progress;
  idle?: boolean;
}

/** Only the label is announced when it changes. The figures change too often, and are there to be asked for. */
export function Meter({ label, progress, idle = false }: Props) {
  return (
    <div class={idle ? "meter idle" : "meter"}>
      <div class="meter-line">
        <strong role="status">{label}</strong>
        {progress && <span>{text.progress.percent(percentOf(progress))}</span>}
      </div>
      {progress ? (
        <>
          <progress aria-label={label} max={progress.totalBytes || 1} value={progress.doneBytes} />
          <div class="meter-line hint">
            <span>{text.progress.amount(progress.doneBytes, progress.totalBytes)}</span>
            {!idle && <Pace {...progress} />}
          </div>
        </>
      ) : (
        <div class="sweep" />
      )}
    </div>
  );
}

function Pace({ doneBytes, totalBytes, bytesPerSecond }: Progress) {
  if (bytesPerSecond < 1) return null;
  return (
    <span>{text.progress.pace(bytesPerSecond, (1000 * (totalBytes - doneBytes)) / bytesPerSecond)}</span>
  );
}
