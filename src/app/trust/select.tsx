import { Icon } from "../parts/icon.tsx";
import { Labelled } from "./labelled.tsx";

interface Props {
  label: string;
  hint?: string;
  options: { value: string | number; label: string }[];
  value: string | number;
  onChange: (value: string) => unknown;
}

export function Select({ label, hint, options, value, onChange }: Props) {
  return (
    <Labelled label={label} hint={hint}>
      {(ties) => (
        <div class="select">
          <select {...ties} value={value} onChange={(event) => void onChange(event.currentTarget.value)}>
            {options.map((option) => (
              <option key={option.value} value={option.value}>
                {option.label}
              </option>
            ))}
          </select>
          <Icon name="chevron" />
        </div>
      )}
    </Labelled>
  );
}
