import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { generateKeyPairFromSeed } from "@libp2p/crypto/keys";
import type { Logger } from "pino";
import { aborted } from "../../async/abort.ts";
import { every, SECOND, systemClock } from "../../async/clock.ts";
import { systemRandom } from "../../crypto/random.ts";
import { reasonOf, VeldtError } from "../../errors/error.ts";
import { loadSecret } from "../../files/secrets.ts";
import { urlsOf } from "../../net/endpoints.ts";
import { anonymousStack, createLog } from "../../relay/log.ts";
import { serveMetrics } from "../../relay/metrics.ts";
import { loadQuic } from "../../relay/quic.ts";
import { startRelay, type Relay } from "../../relay/relay.ts";
import type { CommonOptions } from "../arguments.ts";
import { withHome, type Home } from "../home.ts";
import { IndexedFiles } from "../indexed.ts";
import { nodePlatform } from "../platform.ts";
import { loadConfig, type Flags } from "../relay/config.ts";
import { reclaimMemory } from "../relay/reclaim.ts";
import { chooseServices } from "../relay/services.ts";
import type { Config } from "../relay/settings.ts";
import { withSite, type Site } from "../relay/site.ts";
import { result } from "../terminal.ts";
import { withCodec } from "../threads.ts";
import { announce } from "./invite.ts";

/** Relative to the built command. */
const APP_FOLDER = "../app";

interface Parts {
  home: Home;
  config: Config;
  options: CommonOptions;
  log: Logger;
}

export async function run(signal: AbortSignal, options: CommonOptions & Flags): Promise<void> {
  const config = await loadConfig(options, process.env);
  return withHome(options.home, async (home) => {
    // Two relays would share one identity, and each would give away the whole quota.
    const release = await home.locks.tryAcquire("relay");
    if (!release) {
      throw new VeldtError({
        code: "store-unavailable",
        reason: `another relay is running in ${home.path}. Choose another with --home`,
      });
    }
    const log = createLog(config.logLevel);
    // libp2p handles what strangers send, and a rejection that it drops should cost one connection and not all.
    process.on("unhandledRejection", (error) =>
      log.error({ stack: anonymousStack(error) }, "a failure went unhandled"),
    );
    try {
      await withSite({ home: home.path, config, log }, signal, (site) =>
        serve({ home, config, options, log }, site, signal),
      );
    } catch (error) {
      // To be stopped while waiting for a certificate is no failure.
      if (!signal.aborted || error !== signal.reason) throw error;
    } finally {
      await release();
    }
    log.info("stopped");
  });
}

async function serve(parts: Parts, site: Site, signal: AbortSignal): Promise<void> {
  const { home, config, options, log } = parts;
  const quic = await loadQuic();
  const seed = await loadSecret({ ...home, random: systemRandom }, "relay");
  const privateKey = await generateKeyPairFromSeed("Ed25519", seed);
  const appDirectory = fileURLToPath(new URL(APP_FOLDER, import.meta.url));
  await withCodec(async (codec) => {
    const files = new IndexedFiles(home.store, codec, (message) => log.warn(message));
    files.watch(signal).catch(() => undefined);
    const relay = await startRelay({
      ...site,
      stunPort: config.stunPort,
      trustProxies: config.trustProxy,
      contact: config.contact,
      peers: config.peer,
      blocked: config.block,
      r5nUdp: config.r5nUdp === undefined ? undefined : { port: config.r5nUdp, peers: config.r5nPeer },
      services: await chooseServices(config, options),
      mappable: config.trace,
      platform: nodePlatform(quic),
      quic,
      limits: { quotaBytes: config.quota, maxKeep: config.maxKeep },
      gate: {
        total: {
          connections: config.maxConnections,
          requests: config.maxRequests,
          bytesPerSecond: config.rate,
        },
        client: {
          connections: config.clientConnections,
          requests: config.clientRequests,
          bytesPerSecond: config.clientRate ?? Infinity,
        },
        logAddresses: config.logAddresses,
      },
      // To name a proxy is to say that others can reach it.
      vouchers: config.vouchers === "auto" && config.trustProxy.length > 0 ? "required" : config.vouchers,
      appDirectory: existsSync(appDirectory) ? appDirectory : undefined,
      privateKey,
      store: files.store,
      codec,
      clock: systemClock,
      log,
    });
    // libp2p waits for its connections on timers that do not hold the process.
    const stop = () => relay.stop({ exiting: true }).finally(every(systemClock, SECOND, () => undefined));
    await operate(relay, parts, signal).finally(stop);
  });
}

/** Opens the operator's ways in, says that the relay is ready, and waits until it is to stop. */
async function operate(
  relay: Relay,
  { home, config, options, log }: Parts,
  signal: AbortSignal,
): Promise<void> {
  const { metricsHost: host, metricsPort: port } = config;
  const metrics = port === undefined ? undefined : await serveMetrics({ host, port }, relay.status);
  if (metrics) log.info({ port: metrics.address.port }, "serving metrics");
  const closeOperator = await relay.operator.listen(home.path).catch((error: unknown) => {
    log.error({ reason: reasonOf(error) }, "operator commands are off");
  });
  process.on("SIGUSR2", () => {
    relay.rotate().catch((error: unknown) => log.error(`could not rotate: ${reasonOf(error)}`));
  });

  const advertised = relay.overlay.gossip.introductions().slice(0, 1).flatMap(urlsOf);
  if (advertised.some(({ href }) => href !== relay.url.href))
    log.info(`others are told to come to ${advertised.join(" or ")}`);
  if (config.contact === undefined && (config.url ?? config.domain))
    log.warn("nobody can report a file to you. Give an address with --contact");
  result(options, `Listening on ${relay.url.origin}`, { url: relay.url.origin });
  relay.vouchers.firstInvite().then(
    (invite) => invite && announce(options, invite),
    (error: unknown) =>
      signal.aborted || log.error({ reason: reasonOf(error) }, "could not make a first invite"),
  );

  reclaimMemory(systemClock, signal).catch(() => undefined);

  await aborted(signal);
  log.info("stopping");
  await Promise.all([closeOperator?.(), metrics?.close()]);
}
