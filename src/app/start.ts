import { systemRandom } from "../crypto/random.ts";
import type { Locks } from "../files/context.ts";
import { loadSecret } from "../files/secrets.ts";
import type { PooledCodec } from "../formats/pooled-codec.ts";
import { appUrlFor, normaliseRelay } from "../net/bootstrap.ts";
import { Network } from "../net/network.ts";
import { storeUsesAnonymity, usesAnonymity } from "../peer/discretion.ts";
import { Peer } from "../peer/peer.ts";
import type { Store } from "../store/store.ts";
import { entryLevel } from "./anonymity/entry.ts";
import { PunctualClock } from "./clock.ts";
import { addFriends } from "./friends/gateway.ts";
import { browserPlatform } from "./platform.ts";
import { keptDrafts } from "./publish/kept-drafts.ts";
import type { RunningPeer } from "./tabs/tab.ts";
import { workshop } from "./workshop.ts";

interface Workers {
  codec: PooledCodec;
  opening: Promise<Store>;
}

/** Assembles the peer from a browser's parts. */
export async function startPeer(locks: Locks, { codec, opening }: Workers): Promise<RunningPeer> {
  const base = new URL(".", location.href);
  const clock = new PunctualClock();
  const [store, network] = await Promise.all([
    opening,
    firstRelay(base, opening).then((first) => Network.start({ ...first, platform: browserPlatform, clock })),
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
  // Once anonymity is turned on, only a new network is rid of a link's relay and of all that it has introduced.
  const spent = Promise.withResolvers<undefined>();
  const stopWatching = friends.api.watch((snapshot) => {
    const wouldLoseFile = snapshot.shares.some(({ state }) => state.phase === "encoding");
    // The call that turned it on is answered first.
    if (network.followsLink && usesAnonymity(snapshot) && !wouldLoseFile)
      clock.after(0, () => spent.resolve(undefined));
  });
  const stop = async () => {
    stopWatching();
    await friends.stop();
    await Promise.allSettled([peer.stop(), network.stop()]);
    codec.close();
    clock.close();
    await store.close();
  };
  return { peer: friends.api, spent: spent.promise, stop };
}

/** An app on a static host is told its relay by its `index.html`, or by its address, which anyone may have written. */
async function firstRelay(base: URL, store: Promise<Store>): Promise<{ relay: string; fromLink?: boolean }> {
  const own = document.querySelector<HTMLMetaElement>('meta[name="veldt-relay"]')?.content || base.href;
  const named = new URLSearchParams(location.search).get("relay");
  if (!named || normaliseRelay(named) === normaliseRelay(own)) return { relay: own };
  const anonymous = entryLevel() > 0 || (await storeUsesAnonymity({ store: await store }));
  return anonymous ? { relay: own } : { relay: named, fromLink: true };
}
