import { isIPv6 } from "node:net";
import { circuitRelayServer, type CircuitRelayService } from "@libp2p/circuit-relay-v2";
import type { PeerInfo, PrivateKey } from "@libp2p/interface";
import { peerIdFromPrivateKey } from "@libp2p/peer-id";
import { getThinWaistAddresses, ipPortToMultiaddr } from "@libp2p/utils";
import type { Logger } from "pino";
import { DAY, MINUTE, type Clock } from "../async/clock.ts";
import { announceCatalog } from "../files/announce.ts";
import { Catalog } from "../files/catalog.ts";
import type { Codec } from "../formats/codec.ts";
import { signHello } from "../formats/hello.ts";
import { encodeHostlist } from "../formats/hostlist.ts";
import { circuitRelayOf, signerOf, toHelloAddress } from "../net/addresses.ts";
import { Links } from "../net/links.ts";
import { createNode } from "../net/node.ts";
import { Providers } from "../net/providers.ts";
import type { Store } from "../store/store.ts";
import { startBlockService, type BlockLimits } from "./block-service.ts";
import { listen, routeRequests } from "./http.ts";
import { InboundTransport } from "./inbound.ts";
import { acceptWebSockets } from "./websocket.ts";

const MAX_RESERVATIONS = 4096;

export interface RelayOptions {
  host: string;
  port: number;
  limits: BlockLimits;
  appDirectory?: string;
  privateKey: PrivateKey;
  store: Store;
  codec: Codec;
  clock: Clock;
  log: Logger;
}

export interface Relay {
  url: URL;
  /** The store and the codec are their owner's to close. */
  stop(): Promise<void>;
}

export async function startRelay(options: RelayOptions): Promise<Relay> {
  const { privateKey, store, clock } = options;
  const self = peerIdFromPrivateKey(privateKey).toString();
  const http = await listen(options.host, options.port);
  const { address, port } = http.address;
  const bound = ipPortToMultiaddr(address, port);
  const addresses = getThinWaistAddresses(bound, port).map((each) => each.encapsulate("/ws"));
  const inbound = new InboundTransport(addresses);

  /** A tab that has left this relay cannot be reached through it, so nobody is sent after it. */
  const describePeer = (peer: PeerInfo): PeerInfo =>
    node.getConnections(peer.id).length > 0
      ? peer
      : { ...peer, multiaddrs: peer.multiaddrs.filter((each) => circuitRelayOf(each) !== self) };

  const node = await createNode({
    role: "relay",
    privateKey,
    transports: [() => inbound],
    listen: addresses.slice(0, 1).map(String),
    local: true,
    describePeer,
    services: {
      // The default limits on a circuit, 128 KiB and two minutes, stay: enough to signal, too little to move files.
      circuits: circuitRelayServer({
        reservations: { maxReservations: MAX_RESERVATIONS, reservationTtl: 30 * MINUTE },
      }),
    },
  });
  const lifetime = new AbortController();
  const { signal } = lifetime;
  const stop = async () => {
    lifetime.abort();
    await node.stop();
    await http.close();
  };

  try {
    const { circuits } = node.services as unknown as { circuits: CircuitRelayService };
    node.addEventListener("peer:disconnect", ({ detail }) => circuits.reservations.delete(detail), {
      signal,
    });
    const catalog = new Catalog(store);
    await startBlockService({ ...options, links: new Links(node, signal), catalog }, options.limits, signal);
    await node.start();
    announceCatalog(catalog, new Providers(node, clock, signal), clock, signal);
  } catch (error) {
    await stop();
    throw error;
  }

  const hostlist = async () =>
    encodeHostlist([
      await signHello(signerOf(privateKey), addresses.map(toHelloAddress), clock.now() + 2 * DAY),
    ]);
  http.server.on("request", routeRequests({ appDirectory: options.appDirectory, hostlist }));
  acceptWebSockets(http.server, node.logger.forComponent("veldt:websocket"), (connection) =>
    inbound.accept(connection),
  );
  return {
    url: new URL(`http://${isIPv6(options.host) ? `[${options.host}]` : options.host}:${port}`),
    stop,
  };
}
