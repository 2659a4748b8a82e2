import type { ComponentChildren } from "preact";
import { Icon } from "./icon.tsx";

const ICONS = { bad: "alert", good: "check", pending: "clock" } as const;

interface Props {
  heading: string;
  detail?: string;
  /** Bad unless it is said to be otherwise. */
  news?: keyof typeof ICONS;
  /** The ways on from here. */
  children?: ComponentChildren;
}

/** A screen that has only one thing to say. */
export function Message({ heading, detail, news = "bad", children }: Props) {
  return (
    <div class={`message ${news}-news`}>
      <Icon name={ICONS[news]} />
      <h1>{heading}</h1>
      {detail && <p role="alert">{detail}</p>}
      {children}
    </div>
  );
}
