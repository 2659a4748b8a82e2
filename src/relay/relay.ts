import { circuitRelayServer, type CircuitRelayService } from "@libp2p/circuit-relay-v2";
import type { MultiaddrConnection, PrivateKey } from "@libp2p/interface";
import type { Logger } from "pino";
import { MINUTE, type Clock } from "../async/clock.ts";
import type { R5n } from "../dht/r5n.ts";
import { toError } from "../errors/error.ts";
import { announceCatalog } from "../files/announce.ts";
import { Catalog } from "../files/catalog.ts";
import { LinkPublisher } from "../files/link-publisher.ts";
import { cryForever } from "../files/publish/crier.ts";
import type { Codec } from "../formats/codec.ts";
import { signerOf } from "../net/addresses.ts";
import { Overlay } from "../net/overlay/overlay.ts";
import type { Platform } from "../net/platform.ts";
import type { Store } from "../store/store.ts";
import { startBlockService, type BlockLimits, type BlockService } from "./block-service.ts";
import { federate } from "./federation.ts";
import { listen, routeRequests, type HttpServer } from "./http.ts";
import { Operator } from "./operator.ts";
import { PollingServer } from "./polling.ts";
import { localUrl, Presence } from "./presence.ts";
import type { Quic } from "./quic.ts";
import { startR5n, type R5nService, type R5nUdpOptions } from "./r5n-service.ts";
import { renewForever } from "./renewal.ts";
import type { RelayService, RunningService } from "./service.ts";
import { startUdpServices, type UdpServices } from "./udp-services.ts";
import type { VoucherPolicy } from "./vouchers/service.ts";
import { acceptWebSockets } from "./websocket.ts";

const MAX_RESERVATIONS = 4096;
const TARGET_RELAYS = 16;
/** Bytes a second below which a link carries nothing but pings. */
const QUIET_RATE = 1024;

export interface RelayOptions {
  host: string;
  port: number;
  stunPort?: number;
  /** Without it, the relay does not speak to GNUnet's peers. */
  r5nUdp?: R5nUdpOptions;
  /** Where people reach it, if that is not where it listens. */
  url?: URL;
  /** Other relays, by URL or HELLO URL. */
  peers?: string[];
  blocked?: string[];
  /** Whether it answers probes. */
  mappable?: boolean;
  limits: BlockLimits;
  vouchers?: VoucherPolicy;
  services?: RelayService[];
  appDirectory?: string;
  privateKey: PrivateKey;
  store: Store;
  codec: Codec;
  platform: Platform;
  quic?: Quic;
  clock: Clock;
  log: Logger;
}

export interface Relay extends BlockService {
  url: URL;
  overlay: Overlay;
  dht: R5n;
  operator: Operator;
  /** Moves on to the next HTTP/3 certificate now. */
  rotate(): Promise<void>;
  /** The store and the codec are their owner's to close. Say if the process is about to end. */
  stop(options?: { exiting: boolean }): Promise<void>;
}

export async function startRelay(options: RelayOptions): Promise<Relay> {
  const { privateKey, store, clock, log } = options;
  const http = await listen(options.host, options.port);
  const presence = new Presence({ ...options, address: http.address, signer: signerOf(privateKey) });
  const overlay = await createOverlay(options, presence);
  const { links, gossip, lifetime } = overlay;
  const operator = new Operator();
  const services: RunningService[] = [];
  let blocks: BlockService;
  let udp: UdpServices | undefined;
  let r5n: R5nService | undefined;

  const announce = async () => {
    const hello = await presence.hello(udp?.ports() ?? [], r5n?.udpPort);
    gossip.announce(hello);
    r5n?.dht.announce(hello);
  };
  const rotate = async () => {
    await udp?.http3?.rotate();
    await announce();
    if (udp?.http3) log.info("rotated the HTTP/3 certificate");
  };
  const stop = async ({ exiting } = { exiting: false }) => {
    await overlay.stop();
    for (const service of services.splice(0).reverse()) await service.close?.();
    await r5n?.close();
    await udp?.close(exiting);
    await http.close();
  };

  try {
    const catalog = new Catalog(store);
    blocks = await startBlockService({ ...options, links, presence, catalog }, options.limits, lifetime);
    await overlay.hostlists.remember(store, "relay");
    const { dht } = (r5n = await startR5n({ ...options, overlay, presence, host: http.address.address }));
    await overlay.start([]);
    udp = await startUdpServices({
      ...options,
      ...overlay.node.services.internals,
      host: http.address.address,
      httpPort: http.address.port,
      // A relay on any free port is one of several, and leaves the standard ports alone.
      stunPort: options.stunPort ?? (options.port === 0 ? 0 : undefined),
      quic: options.quic,
    });
    for (const start of options.services ?? [])
      services.push(
        await start({ ...options, overlay, presence, dht, catalog, operator, host: http.address.address }),
      );
    await announce();
    serveHttp(http, overlay, presence, options);
    federate(overlay, options.peers ?? [], log);
    const running = () => Promise.resolve(dht);
    const ublocks = new LinkPublisher(running, clock, lifetime);
    cryForever({ store, catalog, clock, dht: running }, lifetime).catch(() => undefined);
    announceCatalog(catalog, { providers: overlay.providers, ublocks }, clock, lifetime);
  } catch (error) {
    await stop();
    throw error;
  }

  const isQuiet = () =>
    links
      .all()
      .filter(({ transport }) => transport === "HTTP/3")
      .every(({ sent, received }) => sent.bytesPerSecond + received.bytesPerSecond < QUIET_RATE);
  renewForever({ announce, rotate, isQuiet, clock, log }, lifetime).catch(() => undefined);
  return {
    ...blocks,
    url: localUrl(options.host, http.address.port),
    overlay,
    dht: r5n.dht,
    operator,
    rotate,
    stop,
  };
}

async function createOverlay(options: RelayOptions, presence: Presence): Promise<Overlay> {
  const overlay = await Overlay.create({
    ...options,
    role: "relay",
    target: TARGET_RELAYS,
    exposure: () => presence.exposure,
    reachableAt: () => [],
    services: {
      // The default limits on a circuit, 128 KiB and two minutes, stay: enough to signal, too little to move files.
      circuits: circuitRelayServer({
        reservations: { maxReservations: MAX_RESERVATIONS, reservationTtl: 30 * MINUTE },
      }),
    },
  });
  const { node, links, lifetime } = overlay;
  const { circuits } = node.services as unknown as { circuits: CircuitRelayService };
  node.addEventListener("peer:disconnect", ({ detail }) => circuits.reservations.delete(detail), {
    signal: lifetime,
  });
  links.opened.on((link) => {
    if (!link.dialled) presence.reachedFrom(link.scope);
  });
  overlay.reputation.block(options.blocked ?? []);
  overlay.tracer.setMappable(options.mappable ?? true);
  return overlay;
}

/** One port carries the app, the hostlist, WebSockets and long polling. */
function serveHttp(
  { answer }: HttpServer,
  overlay: Overlay,
  presence: Presence,
  options: RelayOptions,
): void {
  const { upgrader, logger } = overlay.node.services.internals.libp2p;
  const accept = (connection: MultiaddrConnection) => {
    upgrader
      .upgradeInbound(connection, { signal: overlay.lifetime })
      .catch((error: unknown) => connection.abort(toError(error)));
  };
  const server = answer(
    routeRequests({
      appDirectory: options.appDirectory,
      hostlist: () => overlay.gossip.introductions(),
      polling: new PollingServer(options.clock, logger.forComponent("veldt:polling"), accept),
    }),
  );
  for (const event of ["request", "upgrade"] as const) server.on(event, presence.sawRequest.bind(presence));
  acceptWebSockets(server, logger.forComponent("veldt:websocket"), accept);
}
