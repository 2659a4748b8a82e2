/** libp2p as Veldt uses it, with the defaults that do not suit it changed. */
import { noise } from "@chainsafe/libp2p-noise";
import { identify } from "@libp2p/identify";
import {
  transportSymbol,
  type Connection,
  type Libp2p,
  type MultiaddrConnection,
  type PeerId,
  type PeerInfo,
  type PrivateKey,
  type Transport,
} from "@libp2p/interface";
import type { TransportManager } from "@libp2p/interface-internal";
import { kadDHT, type KadDHT } from "@libp2p/kad-dht";
import { ping } from "@libp2p/ping";
import type { WebRTCDirectTransportComponents } from "@libp2p/webrtc";
import { yamux } from "@libp2p/yamux";
import { createLibp2p, type Libp2pOptions } from "libp2p";
import { MINUTE, SECOND } from "../async/clock.ts";
import { BY_HELLO, circuitAt, isByHello, relaysOf } from "./addresses.ts";
import type { Role } from "./views.ts";

/** How long a relay remembers who holds a file. Holders repeat themselves well within it. */
export const PROVIDER_LIFETIME = 60 * MINUTE;
/** ICE can take this long on a slow machine with many interfaces. */
export const HANDSHAKE_TIMEOUT = 15 * SECOND;
/** A whole office or class can sit behind one address and open a link in the same second. */
export const MAX_HANDSHAKES = 200;
/** A whole request window, so that the exchange alone decides how much is in flight. */
const STREAM_WINDOW_BYTES = 16 * 1024 * 1024;

/** What libp2p hands to its transports. */
export type Internals = WebRTCDirectTransportComponents & { transportManager: TransportManager };
export type Node = Libp2p<{ dht: KadDHT; internals: { libp2p: Internals } }>;

/** What a role adds to libp2p. */
export interface Extras {
  privateKey?: PrivateKey;
  transports?: Libp2pOptions["transports"];
  services?: Libp2pOptions["services"];
  datastore?: Libp2pOptions["datastore"];
  maxConnections?: number;
  /** Asked before an incoming connection's handshake. */
  admits?: (connection: MultiaddrConnection) => boolean;
}

export interface NodeOptions extends Extras {
  role: Role;
  /** Makes every connection to a relay that libp2p and the DHT want. */
  dial: (relay: string, signal: AbortSignal) => Promise<Connection>;
  /** The relays through which this peer takes calls. */
  reachableAt: () => string[];
  isBlocked: (peer: string) => boolean;
}

export async function createNode(options: NodeOptions): Promise<Node> {
  const relay = options.role === "relay";
  const isBlocked = (peer: PeerId) => options.isBlocked(peer.toString());

  /** What the DHT says of a peer; one left with no address is not mentioned. */
  const describe = (peer: PeerInfo): PeerInfo => {
    if (peer.multiaddrs.some(isByHello)) return { ...peer, multiaddrs: [BY_HELLO] };
    // A client uses this only to fill its routing table, where kad-dht would also put every provider that it hears of.
    if (!relay) return { ...peer, multiaddrs: [] };
    // A tab that has left this relay cannot be reached through it, so nobody is sent after it.
    const here = node.getConnections(peer.id).length > 0;
    const relays = relaysOf(peer).filter((through) => here || through !== node.peerId.toString());
    return { ...peer, multiaddrs: relays.map(circuitAt) };
  };

  const node: Node = await createLibp2p({
    start: false,
    privateKey: options.privateKey,
    datastore: options.datastore,
    nodeInfo: { name: "veldt", version: "1", userAgent: "veldt/1" },
    addresses: { announceFilter: () => (relay ? [BY_HELLO] : options.reachableAt().map(circuitAt)) },
    transports: [() => helloTransport(options.dial), ...(options.transports ?? [])],
    connectionEncrypters: [noise()],
    streamMuxers: [
      yamux({
        enableKeepAlive: false,
        streamOptions: { initialStreamWindowSize: 256 * 1024, maxStreamWindowSize: STREAM_WINDOW_BYTES },
      }),
    ],
    connectionGater: {
      denyDialMultiaddr: (address) => !isByHello(address),
      denyInboundConnection: (connection) => options.admits?.(connection) === false,
      denyDialPeer: isBlocked,
      denyInboundEncryptedConnection: isBlocked,
      denyOutboundEncryptedConnection: isBlocked,
    },
    connectionManager: {
      maxConnections: options.maxConnections ?? (relay ? 4096 : 100),
      inboundConnectionThreshold: MAX_HANDSHAKES,
      maxIncomingPendingConnections: MAX_HANDSHAKES,
      addressDialTimeout: HANDSHAKE_TIMEOUT,
      inboundUpgradeTimeout: HANDSHAKE_TIMEOUT,
      // The topology reconnects.
      maxParallelReconnects: 0,
      // A `/dnsaddr` from a stranger would be looked up before the gater saw it, and in a browser by outside servers.
      resolvers: {},
    },
    // Links watch themselves, with pings that do not queue behind blocks.
    connectionMonitor: { enabled: false },
    // By default a peer's addresses lapse after an hour even while it is connected, and its files with them.
    peerStore: { maxAddressAge: Infinity, maxPeerAge: Infinity },
    services: {
      ...options.services,
      internals: (libp2p: Internals) => ({ libp2p }),
      identify: identify(),
      ping: ping(),
      dht: kadDHT({
        protocol: "/veldt/kad/1",
        clientMode: !relay,
        allowQueryWithZeroPeers: relay,
        initialQuerySelfInterval: 0,
        peerInfoMapper: describe,
        reprovide: {
          validity: PROVIDER_LIFETIME,
          threshold: PROVIDER_LIFETIME / 2,
          interval: PROVIDER_LIFETIME / 6,
        },
      }),
    },
  });
  // libp2p would neither close nor track a connection whose handshake ends after it has begun to stop.
  node.addEventListener("connection:open", ({ detail: connection }) => {
    if (node.status === "stopping" || node.status === "stopped")
      connection.abort(new Error("the peer has stopped"));
  });
  return node;
}

function helloTransport(dial: NodeOptions["dial"]): Transport {
  return {
    [transportSymbol]: true,
    [Symbol.toStringTag]: "veldt/hello",
    dialFilter: (addresses) => addresses.filter(isByHello),
    dial: (address, { signal }) => dial(address.getComponents().at(-1)?.value ?? "", signal),
    listenFilter: () => [],
    createListener() {
      throw new Error("a relay's own servers accept its connections");
    },
  };
}
