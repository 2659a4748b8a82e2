import type { ComponentChildren } from "preact";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";

interface Props {
  words: { heading: string; lead: string; run: string; running: string };
  busy: boolean;
  run: () => unknown;
  /** The answer. */
  children: ComponentChildren;
}

/** A section whose button asks something of the network. */
export function Inquiry({ words, busy, run, children }: Props) {
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <div class="actions">
          <p class="hint">{words.lead}</p>
          <Button label={busy ? words.running : words.run} onClick={run} />
        </div>
        {children}
      </div>
    </Section>
  );
}
