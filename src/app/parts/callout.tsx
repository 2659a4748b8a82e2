import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.tsx";

export type Tone = "plain" | "good" | "waiting" | "bad";

interface Props {
  tone: Tone;
  icon: IconName;
  heading: string;
  children?: ComponentChildren;
}

export function Callout({ tone, icon, heading, children }: Props) {
  return (
    <div class={`callout tone-${tone}`}>
      <Icon name={icon} />
      <div>
        <strong>{heading}</strong>
        {children && <p>{children}</p>}
      </div>
    </div>
  );
}
