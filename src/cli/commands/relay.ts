import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import { destination, pino } from "pino";
import { aborted } from "../../async/abort.ts";
import { every, SECOND, systemClock } from "../../async/clock.ts";
import { systemRandom } from "../../crypto/random.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { loadSecret } from "../../files/secrets.ts";
import { parsePeerId } from "../../net/addresses.ts";
import { normaliseRelay, parseRelayUrl } from "../../net/bootstrap.ts";
import { urlsOf } from "../../net/endpoints.ts";
import { loadQuic } from "../../relay/quic.ts";
import { parseUdpPeer, type R5nUdpOptions } from "../../relay/r5n-service.ts";
import { startRelay } from "../../relay/relay.ts";
import { asUsage, UsageError, type CommonOptions } from "../arguments.ts";
import { withHome, type Home } from "../home.ts";
import { IndexedFiles } from "../indexed.ts";
import { nodePlatform } from "../platform.ts";
import { result } from "../terminal.ts";
import { withCodec } from "../threads.ts";

/** Relative to the built command. */
const APP_FOLDER = "../app";

interface Options extends CommonOptions {
  host: string;
  port: number;
  stunPort?: number;
  r5nUdp?: number;
  r5nPeer?: string[];
  url?: string;
  peer?: string[];
  block?: string[];
  trace: boolean;
  quota: number;
  maxKeep: number;
  rate: number;
}

export function run(signal: AbortSignal, options: Options): Promise<void> {
  return withHome(options.home, async (home) => {
    // Two relays would share one identity, and each would give away the whole quota.
    const release = await home.locks.tryAcquire("relay");
    if (!release) {
      throw new VeldtError({
        code: "store-unavailable",
        reason: `another relay is running in ${home.path}. Choose another with --home`,
      });
    }
    await serve(home, options, signal).finally(release);
  });
}

function r5nUdpOf({ r5nUdp, r5nPeer = [] }: Options): R5nUdpOptions | undefined {
  if (r5nUdp !== undefined) return { port: r5nUdp, peers: r5nPeer.map(parseUdpPeer) };
  if (r5nPeer.length > 0) throw new UsageError("--r5n-peer needs --r5n-udp PORT.");
  return undefined;
}

async function serve(home: Home, options: Options, signal: AbortSignal): Promise<void> {
  const network = asUsage(() => ({
    url: options.url === undefined ? undefined : parseRelayUrl(options.url),
    peers: options.peer?.map(normaliseRelay),
    blocked: options.block?.map(parsePeerId),
    r5nUdp: r5nUdpOf(options),
  }));
  const quic = await loadQuic();
  const log = pino({ base: undefined }, destination({ fd: 2, sync: true }));
  const seed = await loadSecret({ ...home, random: systemRandom }, "relay");
  const privateKey = await generateKeyPairFromSeed("Ed25519", seed);
  const appDirectory = fileURLToPath(new URL(APP_FOLDER, import.meta.url));
  await withCodec(async (codec) => {
    const files = new IndexedFiles(home.store, codec, (message) => log.warn(message));
    files.watch(signal).catch(() => undefined);
    const relay = await startRelay({
      host: options.host,
      port: options.port,
      stunPort: options.stunPort,
      ...network,
      mappable: options.trace,
      platform: nodePlatform(quic),
      quic,
      limits: { quotaBytes: options.quota, maxKeep: options.maxKeep, bytesPerSecond: options.rate },
      appDirectory: existsSync(appDirectory) ? appDirectory : undefined,
      privateKey,
      store: files.store,
      codec,
      clock: systemClock,
      log,
    });
    process.on("SIGUSR2", () => {
      relay.rotate().catch((error: unknown) => log.error(`could not rotate: ${reasonOf(error)}`));
    });
    // libp2p handles what strangers send, and a rejection that it drops should cost one connection and not all.
    process.on("unhandledRejection", (error) => log.error({ err: error }, "a failure went unhandled"));
    const advertised = relay.overlay.gossip.introductions().slice(0, 1).flatMap(urlsOf);
    if (advertised.some(({ href }) => href !== relay.url.href))
      log.info(`others are told to come to ${advertised.join(" or ")}`);
    result(options, `Listening on ${relay.url.origin}`, { url: relay.url.origin });
    await aborted(signal);
    // libp2p waits for its connections on timers that do not hold the process.
    await relay.stop({ exiting: true }).finally(every(systemClock, SECOND, () => undefined));
  });
}
