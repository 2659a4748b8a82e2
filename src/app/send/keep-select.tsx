import { useId } from "preact/hooks";
import { Icon } from "../parts/icon.tsx";
import { chooseKeep, KEEP_CHOICES, keepChoice } from "../state/keep.ts";
import { text } from "../text.ts";
import { KeepHint } from "../vouchers/keep-hint.tsx";

export function KeepSelect() {
  const id = useId();
  const hintId = useId();
  return (
    <div class="keep">
      <label for={id}>{text.home.keep}</label>
      <div class="select">
        <select
          id={id}
          value={keepChoice.value}
          aria-describedby={hintId}
          onChange={(event) => chooseKeep(event.currentTarget.value)}
        >
          {KEEP_CHOICES.map((choice) => (
            <option key={choice} value={choice}>
              {text.home.keepOptions[choice]}
            </option>
          ))}
        </select>
        <Icon name="chevron" />
      </div>
      <p id={hintId} class="hint">
        <KeepHint />
      </p>
    </div>
  );
}
