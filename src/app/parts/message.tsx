import type { ComponentChildren } from "preact";
import { Icon } from "./icon.tsx";

interface Props {
  heading: string;
  detail?: string;
  /** The ways on from here. */
  children?: ComponentChildren;
}

/** A screen that has only one thing to say. */
export function Message({ heading, detail, children }: Props) {
  return (
    <div class="message">
      <Icon name="alert" />
      <h1>{heading}</h1>
      {detail && <p role="alert">{detail}</p>}
      {children}
    </div>
  );
}
