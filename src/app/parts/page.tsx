import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { text } from "../text.ts";

interface Props {
  heading: string;
  children: ComponentChildren;
}

/** A titled screen of sections, which has none until the peer has started. */
export function Page({ heading, lead, children }: Props & { lead: string }) {
  return (
    <div class="page">
      <header>
        <h1>{heading}</h1>
        <p>{lead}</p>
      </header>
      {children ?? <p class="empty">{text.starting}</p>}
    </div>
  );
}

export function Section({ heading, children }: Props) {
  const headingId = useId();
  return (
    <section aria-labelledby={headingId}>
      <h2 id={headingId}>{heading}</h2>
      {children}
    </section>
  );
}
