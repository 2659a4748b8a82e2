import { useId } from "preact/hooks";
import type { NamedRelayView, NetworkView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { PasteForm } from "../parts/paste-form.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";
import { configure } from "./actions.ts";

const words = text.network.relays;
const TONES = { connecting: "waiting", connected: "good", unreachable: "bad" } as const;

export function Relays({ named, hostlists, settings }: NetworkView) {
  const add = async (relay: string) => (await peer()).configure({ relays: [...settings.relays, relay] });
  const remove = (relay: string) => configure({ relays: settings.relays.filter((other) => other !== relay) });
  const learned = hostlists.filter(({ url }) => named.every((relay) => relay.url !== url));
  return (
    <Section heading={words.heading}>
      <div class="card panel">
        <ul class="stack" aria-label={words.heading}>
          {named.map((relay) => (
            <NamedRelay key={relay.setting} {...relay} remove={remove} />
          ))}
        </ul>
        <PasteForm label={words.add} placeholder={words.placeholder} action={words.submit} submit={add} />
        {learned.length > 0 && (
          <details>
            <summary class="hint">{words.learned(learned.length)}</summary>
            <ul class="hint">
              {learned.map(({ url, quality }) => (
                <li key={url}>
                  <code class="wrapped">{url}</code> · {words.quality(quality)}
                </li>
              ))}
            </ul>
          </details>
        )}
      </div>
    </Section>
  );
}

function NamedRelay({
  setting,
  url,
  state,
  remove,
}: NamedRelayView & { remove: (setting: string) => unknown }) {
  const urlId = useId();
  return (
    <li class="split">
      <div>
        <code class="wrapped" id={urlId}>
          {url}
        </code>
        <div class="hint" aria-live="polite">
          <StandingLine tone={TONES[state.phase]} label={words.state[state.phase]} />
          {state.phase === "unreachable" && `${text.problem(state.problem)} ${text.network.retrying}`}
        </div>
      </div>
      {setting && (
        <Button
          kind="quiet"
          label={text.actions.remove}
          describedBy={urlId}
          onClick={() => remove(setting)}
        />
      )}
    </li>
  );
}
