/** Assembles a peer from Node's parts, for the length of one command. */
import { onAbort, scoped } from "../async/abort.ts";
import { MINUTE, systemClock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { systemRandom } from "../crypto/random.ts";
import { VeldtError } from "../errors/error.ts";
import { loadSecret } from "../files/secrets.ts";
import { parseRelayUrl } from "../net/addresses.ts";
import { clientTransports } from "../net/client-transports.ts";
import { Network } from "../net/network.ts";
import type { PeerApi, Snapshot } from "../peer/api.ts";
import { Peer } from "../peer/peer.ts";
import { UsageError } from "./arguments.ts";
import { withTransferStore, type Home } from "./home.ts";
import { provideWebSocket } from "./polyfills.ts";
import { withCodec } from "./threads.ts";

/** How long a command that needs its relay waits for it to come back. */
const RELAY_PATIENCE = MINUTE;

export function relayUrlOf(text: string | undefined): URL {
  if (!text) throw new UsageError("Name a relay with --relay URL, or in VELDT_RELAY.");
  try {
    return parseRelayUrl(text);
  } catch (error) {
    throw error instanceof VeldtError ? new UsageError(error.message) : error;
  }
}

/** Runs `work` once a relay is connected. If the first attempt to connect fails, so does the command. */
export async function withNetwork<T>(
  relayUrl: URL,
  signal: AbortSignal,
  work: (network: Network) => Promise<T>,
): Promise<T> {
  await provideWebSocket();
  const network = await Network.start({ ...clientTransports(), relayUrl, clock: systemClock });
  try {
    await network.changed.until(() => {
      const { relay } = network.view();
      if (relay.phase === "unreachable") throw new VeldtError(relay.problem);
      return relay.phase === "connected";
    }, signal);
    return await work(network);
  } finally {
    await network.stop();
  }
}

/** Gives `work` a signal that aborts, with the cause, when the relay has been out of reach for too long. */
export function whileRelayLasts<T>(
  network: Network,
  parent: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return scoped(parent, (signal, abort) => {
    let lostAt: number | undefined;
    const check = () => {
      const { relay } = network.view();
      lostAt = relay.phase === "connected" ? undefined : (lostAt ?? Date.now());
      if (relay.phase === "unreachable" && Date.now() - (lostAt ?? 0) > RELAY_PATIENCE)
        abort(new VeldtError(relay.problem));
    };
    onAbort(signal, network.changed.on(check));
    return work(signal);
  });
}

export function ownerKeyOf(home: Home): Promise<Bytes> {
  return loadSecret({ ...home, random: systemRandom }, "owner");
}

/** Runs `work` with a peer whose own blocks go to the store of the named transfer. It also serves the home's files. */
export function withPeer<T>(
  home: Home,
  network: Network,
  transfer: string,
  signal: AbortSignal,
  work: (peer: PeerApi) => Promise<T>,
): Promise<T> {
  return withTransferStore(home, transfer, signal, (store) =>
    withCodec(async (codec) => {
      const parts = { locks: home.locks, clock: systemClock, random: systemRandom };
      const ownerKey = await ownerKeyOf(home);
      const appUrl = network.view().relayUrl;
      const peer = await Peer.start({
        ...parts,
        store,
        alsoServe: home.store,
        codec,
        network,
        ownerKey,
        appUrl,
      });
      return work(peer).finally(() => peer.stop());
    }),
  );
}

/** Calls `step` with every snapshot, until it returns something or throws. */
export function follow<T>(
  peer: PeerApi,
  signal: AbortSignal,
  step: (snapshot: Snapshot) => T | undefined,
): Promise<T> {
  const snapshots = new Emitter();
  let latest: Snapshot;
  const stop = peer.watch((snapshot) => {
    latest = snapshot;
    snapshots.emit();
  });
  return snapshots.until(() => step(latest), signal).finally(stop);
}
