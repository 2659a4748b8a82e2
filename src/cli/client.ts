/** Assembles a peer from Node's parts, for the length of one command. */
import { onAbort, scoped, within } from "../async/abort.ts";
import { MINUTE, SECOND, systemClock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { systemRandom } from "../crypto/random.ts";
import { VeldtError } from "../errors/error.ts";
import { Catalog } from "../files/catalog.ts";
import type { Context } from "../files/context.ts";
import { concealDownloads } from "../files/download-record.ts";
import { Jobs } from "../files/jobs.ts";
import { DEFAULT_LIMITS } from "../files/limits.ts";
import { loadSecret } from "../files/secrets.ts";
import type { Codec } from "../formats/codec.ts";
import { normaliseRelay, relayOfApp } from "../net/bootstrap.ts";
import { Network, type NetworkOptions } from "../net/network.ts";
import type { Platform } from "../net/platform.ts";
import type { PeerApi, Snapshot } from "../peer/api.ts";
import { dhtOnDemand } from "../peer/dht.ts";
import { GapOnDemand } from "../peer/gap.ts";
import { Peer } from "../peer/peer.ts";
import { revocationsOnDemand } from "../peer/trust.ts";
import { spendFrom } from "../peer/vouchers.ts";
import { loadQuic } from "../relay/quic.ts";
import { Table } from "../store/table.ts";
import { asUsage, UsageError } from "./arguments.ts";
import { withTransferStore, type Home } from "./home.ts";
import { IndexedFiles } from "./indexed.ts";
import { nodePlatform } from "./platform.ts";
import { note } from "./terminal.ts";
import { withCodec } from "./threads.ts";
import { workshop } from "./workshop.ts";

/** How long a command that needs its relay waits for it to come back. */
const RELAY_PATIENCE = MINUTE;
const FAREWELL_PATIENCE = 2 * SECOND;
const OTHER_RELAYS_PATIENCE = 8 * SECOND;

/** The relay in `--relay`, or else the one that the app at `appUrl` uses. */
export function relayOf(option: string | undefined, appUrl?: string): string {
  const text = option || (appUrl && relayOfApp(appUrl));
  if (!text) throw new UsageError("Name a relay with --relay URL, or in VELDT_RELAY.");
  return asUsage(() => normaliseRelay(text));
}

type FirstRelay = Pick<NetworkOptions, "relay" | "fromLink">;

function settingsOf({ store }: Home): Table<FirstRelay> {
  return new Table(store, "settings");
}

/** Makes it possible to paste the line that a search printed. */
export function rememberRelay(home: Home, relay: FirstRelay): Promise<void> {
  return settingsOf(home).put("searched", relay);
}

export function rememberedRelay(home: Home): Promise<FirstRelay | undefined> {
  return settingsOf(home).get("searched");
}

let platform: Promise<Platform> | undefined;

/** Says once if HTTP/3 cannot be had. */
function clientPlatform(): Promise<Platform> {
  return (platform ??= loadQuic().then((quic) => {
    if (!quic) note("HTTP/3 is off: it needs Node 24 or 26.");
    return nodePlatform(quic);
  }));
}

/** Runs `work` with a network that may not be connected yet. */
export async function withIdleNetwork<T>(
  relay: string,
  work: (network: Network) => Promise<T>,
  fromLink = false,
): Promise<T> {
  const network = await Network.start({
    relay,
    fromLink,
    platform: await clientPlatform(),
    clock: systemClock,
  });
  // libp2p waits for its connections on timers that do not hold the process, which would end without a word.
  const leave = () =>
    within(systemClock, FAREWELL_PATIENCE, new AbortController().signal, () => network.stop()).catch(
      () => undefined,
    );
  return work(network).finally(leave);
}

/**
 * Runs `work` once `relay` is connected. If the first attempt fails, so does the command; with `orAnother`, only if
 * none of the relays that the home remembers from its network answers either.
 */
export function withNetwork<T>(
  { relay, fromLink, home, orAnother = false }: FirstRelay & { home: Home; orAnother?: boolean },
  signal: AbortSignal,
  work: (network: Network) => Promise<T>,
): Promise<T> {
  const connectAndWork = async (network: Network) => {
    await network.remember(home.store);
    const { state } = await network.changed.until(
      () => network.view().named.find(({ state }) => state.phase !== "connecting"),
      signal,
    );
    if (state.phase === "unreachable") {
      const { hostlists, relayUrl } = network.view();
      if (!orAnother || hostlists.every(({ url }) => url === relayUrl)) throw new VeldtError(state.problem);
      await within(systemClock, OTHER_RELAYS_PATIENCE, signal, (wait) => network.homeRelay(wait)).catch(
        () => {
          throw new VeldtError(state.problem);
        },
      );
    }
    return work(network);
  };
  return withIdleNetwork(relay, connectAndWork, fromLink);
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

/** For work on the home's own store that takes a network, but no peer. */
export async function contextOf(home: Home, network: Network, codec: Codec): Promise<Context> {
  const { store } = new IndexedFiles(home.store, codec);
  const parts = { store, network, codec, locks: home.locks, clock: systemClock, random: systemRandom };
  const ownerKey = await ownerKeyOf(home);
  const [catalog, jobs] = [new Catalog(store), new Jobs()];
  const guest = { ...parts, jobs, libraries: [{ store, catalog }], limits: () => DEFAULT_LIMITS };
  return {
    ...parts,
    catalog,
    dht: dhtOnDemand(parts),
    gap: new GapOnDemand(guest, network.overlay.lifetime).start,
    revocations: revocationsOnDemand({ ...parts, workshop }),
    spend: spendFrom(parts),
    jobs,
    ownerKey,
    changed: () => undefined,
  };
}

/** Runs `work` with a peer whose own blocks go to the store of the named transfer. It also serves the home's files. */
export function withPeer<T>(
  home: Home,
  network: Network,
  transfer: string,
  signal: AbortSignal,
  work: (peer: PeerApi) => Promise<T>,
  anonymity = 0,
): Promise<T> {
  return withTransferStore(home, transfer, signal, (store) =>
    withCodec(async (codec) => {
      // The peer takes up an unfinished download as it starts, at the level that its record states.
      await concealDownloads({ store, catalog: new Catalog(store) }, anonymity);
      const parts = { locks: home.locks, clock: systemClock, random: systemRandom };
      const ownerKey = await ownerKeyOf(home);
      const appUrl = () => network.view().relayUrl;
      const files = new IndexedFiles(home.store, codec);
      const peer = await Peer.start({
        ...parts,
        store,
        alsoServe: files.store,
        walletStore: home.store,
        workshop,
        codec,
        network,
        ownerKey,
        appUrl,
      });
      return scoped(signal, (running) => {
        files.watch(running).catch(() => undefined);
        return work(peer).finally(() => peer.stop());
      });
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
