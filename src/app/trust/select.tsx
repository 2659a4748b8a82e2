import { useId } from "preact/hooks";
import { Icon } from "../parts/icon.tsx";

interface Props {
  label: string;
  hint?: string;
  options: { value: string | number; label: string }[];
  value: string | number;
  onChange: (value: string) => unknown;
}

export function Select({ label, hint, options, value, onChange }: Props) {
  const [id, hintId] = [useId(), useId()];
  return (
    <div class="field">
      <label class="eyebrow" for={id}>
        {label}
      </label>
      <div class="select">
        <select
          id={id}
          value={value}
          aria-describedby={hint && hintId}
          onChange={(event) => void onChange(event.currentTarget.value)}
        >
          {options.map((option) => (
            <option key={option.value} value={option.value}>
              {option.label}
            </option>
          ))}
        </select>
        <Icon name="chevron" />
      </div>
      {hint && (
        <p class="hint" id={hintId}>
          {hint}
        </p>
      )}
    </div>
  );
}
