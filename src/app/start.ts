import { systemClock } from "../async/clock.ts";
import { systemRandom } from "../crypto/random.ts";
import { loadSecret } from "../files/secrets.ts";
import { clientTransports } from "../net/client-transports.ts";
import { Network } from "../net/network.ts";
import type { PeerApi } from "../peer/api.ts";
import { Peer } from "../peer/peer.ts";
import { createWorkerCodec } from "./codec.ts";
import { openWorkerStore } from "./store.ts";

/** Assembles the peer from a browser's parts. Its relay is the one that served the page. */
export async function startPeer(): Promise<PeerApi> {
  const appUrl = new URL(".", location.href);
  const [store, network] = await Promise.all([
    openWorkerStore("veldt"),
    Network.start({ ...clientTransports(), relayUrl: appUrl, clock: systemClock }),
  ]);
  const parts = { store, network, locks: navigator.locks, clock: systemClock, random: systemRandom };
  return Peer.start({
    ...parts,
    codec: createWorkerCodec(),
    ownerKey: await loadSecret(parts, "owner"),
    appUrl: appUrl.href,
  });
}
