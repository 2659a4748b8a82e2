import type { ConnectionView, NetworkView } from "../../peer/api.ts";
import { Page, Section } from "../parts/page.tsx";
import { StandingLine } from "../parts/row-summary.tsx";
import { snapshot } from "../state/peer.ts";
import { text } from "../text.ts";

const RELAY_TONES = { connecting: "waiting", connected: "good", unreachable: "bad" } as const;

export function Network() {
  return (
    <Page heading={text.network.heading} lead={text.network.lead}>
      {snapshot.value && <Overview {...snapshot.value.network} />}
    </Page>
  );
}

function Overview({ self, relayUrl, relay, connections }: NetworkView) {
  return (
    <>
      <Section heading={text.network.self}>
        <dl class="card facts">
          <dt>{text.network.status}</dt>
          <dd aria-live="polite">
            <StandingLine tone={RELAY_TONES[relay.phase]} label={text.network.relayState[relay.phase]} />
            {relay.phase === "unreachable" && (
              <p class="hint">
                {text.problem(relay.problem)} {text.network.retrying}
              </p>
            )}
          </dd>
          <dt>{text.network.relay}</dt>
          <dd>
            <code>{relayUrl}</code>
          </dd>
          <dt>{text.network.peerId}</dt>
          <dd>
            <code>{self}</code>
          </dd>
        </dl>
      </Section>
      <Section heading={text.network.connections}>
        {connections.length > 0 ? (
          <Connections connections={connections} />
        ) : (
          <p class="empty">{text.network.noConnections}</p>
        )}
      </Section>
    </>
  );
}

function Connections({ connections }: { connections: ConnectionView[] }) {
  return (
    <div class="card connections">
      <table>
        <thead>
          <tr class="eyebrow">
            <th scope="col">{text.network.roleColumn}</th>
            <th scope="col">{text.network.peerId}</th>
            <th scope="col">{text.network.transportColumn}</th>
          </tr>
        </thead>
        <tbody>
          {connections.map(({ peer, role, transport }) => (
            <tr>
              <td>{text.network.role[role]}</td>
              <td>
                <code title={peer}>{peer}</code>
              </td>
              <td>
                <span class="tag">{transport}</span>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
