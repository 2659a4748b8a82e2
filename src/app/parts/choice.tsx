import { useId } from "preact/hooks";

interface Props {
  label: string;
  hint?: string;
  checked: boolean;
  onChange: (checked: boolean) => unknown;
}

export function Choice({ label, hint, checked, onChange }: Props) {
  const hintId = useId();
  return (
    <div>
      <label class="choice">
        <input
          type="checkbox"
          checked={checked}
          aria-describedby={hint && hintId}
          onChange={(event) => void onChange(event.currentTarget.checked)}
        />
        {label}
      </label>
      {hint && (
        <p class="hint choice-hint" id={hintId}>
          {hint}
        </p>
      )}
    </div>
  );
}
