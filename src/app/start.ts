import { systemRandom } from "../crypto/random.ts";
import type { Locks } from "../files/context.ts";
import { loadSecret } from "../files/secrets.ts";
import { appUrlFor } from "../net/bootstrap.ts";
import { Network } from "../net/network.ts";
import { Peer } from "../peer/peer.ts";
import { PunctualClock } from "./clock.ts";
import { createWorkerCodec } from "./codec.ts";
import { addFriends } from "./friends/gateway.ts";
import { browserPlatform } from "./platform.ts";
import { keptDrafts } from "./publish/kept-drafts.ts";
import { openWorkerStore } from "./store.ts";
import type { RunningPeer } from "./tabs/tab.ts";
import { workshop } from "./workshop.ts";

/** Assembles the peer from a browser's parts. */
export async function startPeer(locks: Locks): Promise<RunningPeer> {
  const base = new URL(".", location.href);
  const clock = new PunctualClock();
  // Its first worker loads while the rest starts.
  const codec = createWorkerCodec();
  const [store, network] = await Promise.all([
    openWorkerStore("veldt"),
    Network.start({ relay: namedRelay() ?? base.href, platform: browserPlatform, clock }),
  ]);
  const parts = { store, network, locks, clock, random: systemRandom };
  const [ownerKey] = await Promise.all([loadSecret(parts, "owner"), network.remember(store)]);
  const peer = await Peer.start({
    ...parts,
    codec,
    ownerKey,
    drafts: keptDrafts,
    workshop,
    appUrl: () => appUrlFor(base, new URL(network.view().relayUrl)),
  });
  const friends = addFriends(peer, { store, network, clock });
  const stop = async () => {
    await friends.stop();
    await Promise.allSettled([peer.stop(), network.stop()]);
    codec.close();
    clock.close();
    await store.close();
  };
  return { peer: friends.api, stop };
}

/** An app on a static host is told its relay by its address, or by its `index.html`. */
function namedRelay(): string | undefined {
  const meta = document.querySelector<HTMLMetaElement>('meta[name="veldt-relay"]');
  return new URLSearchParams(location.search).get("relay") || meta?.content || undefined;
}
