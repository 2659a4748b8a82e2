import { shortId, TRANSPORTS } from "../../net/views.ts";
import type { NetworkView, OverlayMap } from "../../peer/api.ts";
import { Choice } from "../parts/choice.tsx";
import { text } from "../text.ts";
import { configure, useQuestion } from "./actions.ts";
import { Inquiry } from "./inquiry.tsx";
import { fit, layOut } from "./map-layout.ts";

const words = text.network.map;
const HOPS = 4;
const WIDTH = 420;
/** Beyond this, labels would cover each other. */
const MAX_LABELS = 24;

export function MapSection({ settings }: NetworkView) {
  const { answer, busy, run } = useQuestion((api) => api.trace(HOPS));
  return (
    <Inquiry words={words} busy={busy} run={run}>
      {answer && <Drawing {...answer} />}
      <Choice
        label={words.consent}
        hint={words.consentHint}
        checked={settings.mappable}
        onChange={(mappable) => configure({ mappable })}
      />
    </Inquiry>
  );
}

function Drawing(map: OverlayMap) {
  const height = map.peers.length > 2 ? 280 : 100;
  const points = fit(layOut(map), WIDTH, height, { x: 56, y: 34 });
  const at = (peer: string) => points.get(peer) ?? { x: 0, y: 0 };
  const relays = map.peers.filter(({ role }) => role === "relay").length;
  const summary = words.summary(relays, map.peers.length - relays - 1);
  const used = TRANSPORTS.filter((name) => map.links.some(({ transport }) => transport === name));
  return (
    <figure class="map">
      <svg viewBox={`0 0 ${WIDTH} ${height}`} role="img" aria-label={summary}>
        {map.links.map(({ from, to, transport, roundTrip }) => (
          <line
            class={`way-${TRANSPORTS.indexOf(transport)}`}
            x1={at(from).x}
            y1={at(from).y}
            x2={at(to).x}
            y2={at(to).y}
          >
            <title>{`${transport}, ${text.network.roundTrip(roundTrip)}`}</title>
          </line>
        ))}
        {map.peers.map(({ peer, role, hops }) => (
          <g class={hops === 0 ? "self" : role} transform={`translate(${at(peer).x} ${at(peer).y})`}>
            <title>{`${text.network.role[role]} ${peer}`}</title>
            {role === "relay" ? <rect x={-9} y={-9} width={18} height={18} rx={5} /> : <circle r={7} />}
            {(hops === 0 || map.peers.length <= MAX_LABELS) && (
              <text y={24}>{hops === 0 ? words.self : shortId(peer)}</text>
            )}
          </g>
        ))}
      </svg>
      <figcaption class="hint">
        <span role="status">{summary}</span>
        {used.map((name) => (
          <span class="legend">
            <svg viewBox="0 0 24 4" aria-hidden="true">
              <line class={`way-${TRANSPORTS.indexOf(name)}`} x2={24} y1={2} y2={2} />
            </svg>
            {name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
