import type { CircuitRelayService } from "@libp2p/circuit-relay-v2";
import { peerIdFromString } from "@libp2p/peer-id";
import { sleep } from "../async/abort.ts";
import { SECOND, type Clock } from "../async/clock.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import type { RoutingRecords } from "./routing-records.ts";

const SWEEP_PERIOD = 10 * SECOND;

/** Lets go of all that libp2p holds of a visitor who has left. One that provides a file stays while its records do. */
export async function forgetVisitors(
  { node, links, book, lifetime }: Overlay,
  records: RoutingRecords,
  clock: Clock,
): Promise<never> {
  const { reservations } = (node.services as unknown as { circuits: CircuitRelayService }).circuits;
  let departed = new Set<string>();
  records.released.on((peer) => departed.add(peer));
  node.addEventListener(
    "peer:disconnect",
    ({ detail }) => {
      // Its timer would hold the reservation for all of its half hour.
      reservations.get(detail)?.signal.clear();
      reservations.delete(detail);
      departed.add(detail.toString());
    },
    { signal: lifetime },
  );

  for (;;) {
    // Each waits a whole period, since libp2p still writes to a peer's record just after it has left.
    const due = departed;
    departed = new Set();
    await sleep(clock, SWEEP_PERIOD, lifetime);
    for (const peer of due) {
      if (!links.to(peer) && !book.get(peer) && !records.provides(peer))
        await node.peerStore.delete(peerIdFromString(peer));
    }
  }
}
