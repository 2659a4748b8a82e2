import type { Logger } from "pino";
import { onAbort } from "../async/abort.ts";
import { describe } from "../errors/problem.ts";
import type { Overlay } from "../net/overlay/overlay.ts";

/** kad-dht keeps each record at this many relays. In a larger network, a newcomer gets its share as they are renewed. */
const REPLICATION = 20;

/** Joins the relays that the operator named, and tells the operator how that goes. */
export function federate(overlay: Overlay, peers: readonly string[], log: Logger): void {
  const { topology, links, providers, node, lifetime } = overlay;
  const phases = new Map<string, string>();
  const report = () => {
    for (const { bootstrap, state, peer = "" } of topology.uplinks.values()) {
      const url = bootstrap.url.href;
      if (state.phase === "connecting" || phases.get(url) === state.phase) continue;
      phases.set(url, state.phase);
      if (state.phase === "unreachable") log.warn(describe(state.problem));
      else log.info({ url, transport: links.to(peer)?.transport }, "joined a relay");
    }
  };
  onAbort(lifetime, topology.changed.on(report));
  topology.name(peers);

  // This relay answers for its own copies, so this only gives look-ups a shorter way to them.
  node.addEventListener(
    "peer:identify",
    ({ detail }) => {
      if (links.to(detail.peerId.toString())?.role === "relay" && links.relays().length <= REPLICATION)
        providers.repeat();
    },
    { signal: lifetime },
  );
}
