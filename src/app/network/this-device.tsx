import type { NetworkView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { text } from "../text.ts";
import { configure } from "./actions.ts";

const words = text.network.self;

export function ThisDevice({ self, settings: { blocked } }: NetworkView) {
  const unblock = (peer: string) => configure({ blocked: blocked.filter((other) => other !== peer) });
  return (
    <Section heading={words.heading}>
      <dl class="card panel facts">
        <dt>{words.peerId}</dt>
        <dd>
          <code class="wrapped">{self}</code>
          <p class="hint">{words.peerIdHint}</p>
        </dd>
        {blocked.length > 0 && <dt>{words.blocked}</dt>}
        {blocked.map((peer) => (
          <dd key={peer} class="split">
            <code class="wrapped" id={peer}>
              {peer}
            </code>
            <Button kind="quiet" label={words.unblock} describedBy={peer} onClick={() => unblock(peer)} />
          </dd>
        ))}
      </dl>
    </Section>
  );
}
