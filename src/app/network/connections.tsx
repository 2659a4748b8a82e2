import { useSignal } from "@preact/signals";
import { useId } from "preact/hooks";
import { shortId } from "../../net/views.ts";
import type { ConnectionView, NetworkView } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { Section } from "../parts/page.tsx";
import { text } from "../text.ts";
import { configure } from "./actions.ts";

const words = text.network.connections;

export function Connections({ connections, named, settings }: NetworkView) {
  const blockOf = ({ peer }: ConnectionView) =>
    // Blocking a relay that was asked for by name would only make the page complain that it cannot be reached.
    named.some((relay) => relay.peer === peer)
      ? undefined
      : () => configure({ blocked: [...settings.blocked, peer] });
  return (
    <Section heading={words.heading}>
      {connections.length > 0 ? (
        <ul class="card rows" aria-label={words.heading}>
          {connections.map((connection) => (
            <Connection key={connection.peer} {...connection} block={blockOf(connection)} />
          ))}
        </ul>
      ) : (
        <p class="empty">{words.none}</p>
      )}
    </Section>
  );
}

function Connection(props: ConnectionView & { block: (() => unknown) | undefined }) {
  const { peer, role, transport, roundTrip, score, url, hello, block } = props;
  const nameId = useId();
  const outcome = useSignal<"copied" | "copyRefused">();

  async function copy(helloUrl: string): Promise<void> {
    outcome.value = await navigator.clipboard.writeText(helloUrl).then(
      () => "copied" as const,
      () => "copyRefused" as const,
    );
  }

  return (
    <li class="connection">
      <div class="connection-name" id={nameId}>
        <strong>{text.network.role[role]}</strong>
        <code title={peer}>{url ? new URL(url).host : shortId(peer)}</code>
        <span class="tag">{transport}</span>
      </div>
      <dl class="figures">
        <Figure name={words.roundTrip} value={text.network.roundTrip(roundTrip)} />
        <Figure name={words.received} value={words.traffic(props.receivedBytes, props.receiveRate)} />
        <Figure name={words.sent} value={words.traffic(props.sentBytes, props.sendRate)} />
      </dl>
      {score < 100 && <p class="hint error">{words.score(score)}</p>}
      <div class="actions">
        {hello && (
          <Button
            kind="quiet"
            icon="copy"
            label={words.copyHello}
            describedBy={nameId}
            onClick={() => copy(hello)}
          />
        )}
        {block && (
          <Button kind="quiet" icon="close" label={words.block} describedBy={nameId} onClick={block} />
        )}
      </div>
      <p class="hint" role="status">
        {outcome.value && words[outcome.value]}
      </p>
      {outcome.value === "copyRefused" && <code class="wrapped">{hello}</code>}
    </li>
  );
}

function Figure({ name, value }: { name: string; value: string }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{value}</dd>
    </div>
  );
}
