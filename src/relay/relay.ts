import { circuitRelayServer } from "@libp2p/circuit-relay-v2";
import type { PrivateKey } from "@libp2p/interface";
import type { Logger } from "pino";
import { MINUTE, type Clock } from "../async/clock.ts";
import type { R5n } from "../dht/r5n.ts";
import { addressOf } from "../dht/underlay.ts";
import { announceCatalog } from "../files/announce.ts";
import { Catalog } from "../files/catalog.ts";
import type { KeeperLimits } from "../files/keep/keeper.ts";
import { LinkPublisher } from "../files/link-publisher.ts";
import { cryForever } from "../files/publish/crier.ts";
import type { Codec } from "../formats/codec.ts";
import { peerOf, signerOf } from "../net/addresses.ts";
import { Overlay } from "../net/overlay/overlay.ts";
import type { Platform } from "../net/platform.ts";
import type { Store } from "../store/store.ts";
import { startBlockService, type BlockService } from "./block-service.ts";
import { federate } from "./federation.ts";
import { serveFront } from "./front.ts";
import { startGap } from "./gap-service.ts";
import { Gate, type GateOptions } from "./gate.ts";
import { listen } from "./http.ts";
import { Operator } from "./operator.ts";
import { STATUS, type Status } from "./orders.ts";
import { localUrl, Presence } from "./presence.ts";
import { Proxies, type Subnet } from "./proxies.ts";
import type { Quic } from "./quic.ts";
import { startR5n, type R5nService, type R5nUdpOptions } from "./r5n-service.ts";
import { renewForever } from "./renewal.ts";
import { RoutingRecords } from "./routing-records.ts";
import type { RelayService, RunningService } from "./service.ts";
import { reportStatus } from "./status.ts";
import { serveTakedowns } from "./takedown-service.ts";
import { Takedowns } from "./takedowns.ts";
import { nameIn, type Tls } from "./tls/credentials.ts";
import { startUdpServices, type UdpServices } from "./udp-services.ts";
import { forgetVisitors } from "./visitors.ts";
import type { VoucherPolicy } from "./vouchers/service.ts";

/** Beyond those that the gate lets in, for the relays that this one dials. libp2p would close others to make room. */
const SPARE_CONNECTIONS = 256;
const TARGET_RELAYS = 16;
/** Bytes a second below which a link carries nothing but pings. */
const QUIET_RATE = 1024;

export interface RelayOptions {
  host: string;
  port: number;
  tls?: Tls;
  /** The IP address for all that no HTTP proxy can carry, if not `host`. */
  udpHost?: string;
  stunPort?: number;
  trustProxies?: Subnet[];
  /** The operator's, as a `mailto:` or `https:` URL. */
  contact?: string;
  /** Without it, the relay does not speak to GNUnet's peers. */
  r5nUdp?: R5nUdpOptions;
  /** Where people reach it, if that is not where it listens. */
  url?: URL;
  /** Other relays, by URL or HELLO URL. */
  peers?: string[];
  blocked?: string[];
  /** Whether it answers probes. */
  mappable?: boolean;
  limits: KeeperLimits;
  gate: GateOptions;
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
  status: () => Promise<Status>;
  /** Moves on to the next HTTP/3 certificate now. */
  rotate(): Promise<void>;
  /** The store and the codec are their owner's to close. Say if the process is about to end. */
  stop(options?: { exiting: boolean }): Promise<void>;
}

export async function startRelay(given: RelayOptions): Promise<Relay> {
  const takedowns = await Takedowns.open(given.store);
  const options = { ...given, store: takedowns.screen(given.store) };
  const { privateKey, tls, store, clock, log } = options;
  const gate = new Gate(options.gate, clock, log);
  const proxies = new Proxies(options.trustProxies ?? []);
  const http = await listen(options.host, options.port, {
    flag: "--port",
    tls,
    screen: (socket, from) => gate.admitSocket(socket, proxies.trusts(from) ? undefined : from),
  });
  const { address } = http;
  const host = options.udpHost ?? address.address;
  const certified = tls && nameIn(tls.current);
  const local = localUrl(certified ?? options.host, address.port, tls !== undefined);
  const url = options.url ?? (certified === undefined ? undefined : local);
  const presence = new Presence({
    ...options,
    address,
    url,
    udpHost: host,
    secure: tls !== undefined,
    signer: signerOf(privateKey),
  });
  const { overlay, records } = await createOverlay(options, presence, gate);
  const { links, gossip, lifetime } = overlay;
  const operator = new Operator();
  const services: RunningService[] = [];
  let blocks: BlockService;
  let status: Relay["status"];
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
    blocks = await startBlockService(
      { ...options, links, presence, catalog, takedowns },
      options.limits,
      lifetime,
    );
    await overlay.hostlists.remember(store, "relay");
    const { dht } = (r5n = await startR5n({ ...options, overlay, presence, host }));
    const parts = {
      ...options,
      ...blocks,
      overlay,
      presence,
      dht,
      catalog,
      operator,
      host,
      gate,
      records,
      takedowns,
    };
    await serveTakedowns(parts);
    status = reportStatus({ ...parts, services, udpPorts: () => udp?.ports() ?? [] });
    operator.handle(STATUS, status);
    const gap = await startGap(parts);
    await overlay.start([]);
    udp = await startUdpServices({
      ...options,
      ...overlay.node.services.internals,
      host,
      httpPort: address.port,
      // A relay on any free port is one of several, and leaves the standard ports alone.
      stunPort: options.stunPort ?? (options.port === 0 ? 0 : undefined),
      quic: options.quic,
    });
    for (const start of options.services ?? []) services.push(await start({ ...parts, gap }));
    await announce();
    serveFront(http, { ...parts, proxies });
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
    url: local,
    overlay,
    dht: r5n.dht,
    operator,
    status,
    rotate,
    stop,
  };
}

async function createOverlay(options: RelayOptions, presence: Presence, gate: Gate) {
  const maxConnections = options.gate.total.connections + SPARE_CONNECTIONS;
  const records = new RoutingRecords({
    self: peerOf(signerOf(options.privateKey)),
    addressOf: (peer) => addressOf(overlay.links.to(peer)?.host ?? ""),
  });
  const overlay: Overlay = await Overlay.create({
    ...options,
    role: "relay",
    target: TARGET_RELAYS,
    exposure: () => presence.exposure,
    reachableAt: () => [],
    datastore: records,
    maxConnections,
    admits: (connection) => gate.admit(connection),
    services: {
      // The default limits on a circuit, 128 KiB and two minutes, stay: enough to signal, too little to move files.
      circuits: circuitRelayServer({
        reservations: { maxReservations: maxConnections, reservationTtl: 30 * MINUTE },
      }),
    },
  });
  gate.guard(overlay);
  forgetVisitors(overlay, records, options.clock).catch(() => undefined);
  overlay.links.opened.on((link) => {
    if (!link.dialled) presence.reachedFrom(link.scope);
  });
  overlay.reputation.block(options.blocked ?? []);
  overlay.tracer.setMappable(options.mappable ?? true);
  return { overlay, records };
}
