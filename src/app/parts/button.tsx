import type { Ref } from "preact";
import { Icon, type IconName } from "./icon.tsx";

interface Props {
  label: string;
  kind?: "primary" | "secondary" | "quiet";
  icon?: IconName;
  /** The id of the element that tells this button from others with the same label. */
  describedBy?: string;
  disabled?: boolean;
  ref?: Ref<HTMLButtonElement>;
  onClick: () => unknown;
}

export function Button({ label, kind = "secondary", icon, describedBy, disabled, ref, onClick }: Props) {
  return (
    <button
      ref={ref}
      type="button"
      class={`button ${kind}`}
      aria-describedby={describedBy}
      disabled={disabled}
      onClick={onClick}
    >
      {icon && <Icon name={icon} />}
      {label}
    </button>
  );
}
