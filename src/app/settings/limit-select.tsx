import { useId } from "preact/hooks";
import type { Limits } from "../../peer/api.ts";
import { Icon } from "../parts/icon.tsx";
import { showError } from "../state/notice.ts";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";

/** A failure is shown as a notice. */
export async function setLimits(change: Partial<Limits>): Promise<void> {
  await (await peer()).setLimits(change).catch(showError);
}

interface Props {
  name: Exclude<keyof Limits, "helpOthers" | "anonymity">;
  limits: Limits;
  label: string;
  choices: number[];
  format: (bytes: number) => string;
  hint?: string;
}

export function LimitSelect({ name, limits, label, choices, format, hint }: Props) {
  const id = useId();
  const hintId = useId();
  const shown = [...new Set([0, ...choices, limits[name]])].sort((a, b) => a - b);
  return (
    <div class="setting">
      <label for={id}>{label}</label>
      <div class="select">
        <select
          id={id}
          value={String(limits[name])}
          aria-describedby={hint && hintId}
          onChange={(event) => void setLimits({ [name]: Number(event.currentTarget.value) })}
        >
          {shown.map((choice) => (
            <option key={choice} value={String(choice)}>
              {choice === 0 ? text.settings.noLimit : format(choice)}
            </option>
          ))}
        </select>
        <Icon name="chevron" />
      </div>
      {hint && (
        <p id={hintId} class="hint">
          {hint}
        </p>
      )}
    </div>
  );
}
