import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";

interface Props {
  label: string;
  hint?: string;
  /** Draws the control, which must take these attributes. */
  children: (ties: { id: string; "aria-describedby": string | undefined }) => ComponentChildren;
}

/** A control with its label above it, and its hint below. */
export function Labelled({ label, hint, children }: Props) {
  const [id, hintId] = [useId(), useId()];
  return (
    <div class="field">
      <label class="eyebrow" for={id}>
        {label}
      </label>
      {children({ id, "aria-describedby": hint && hintId })}
      {hint && (
        <p class="hint" id={hintId}>
          {hint}
        </p>
      )}
    </div>
  );
}
