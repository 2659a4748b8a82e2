/** libp2p as Veldt uses it, with the defaults that do not suit it changed. */
import { noise } from "@chainsafe/libp2p-noise";
import { identify } from "@libp2p/identify";
import type { Libp2p, PeerInfo, PrivateKey } from "@libp2p/interface";
import { kadDHT, type KadDHT } from "@libp2p/kad-dht";
import { ping } from "@libp2p/ping";
import { yamux } from "@libp2p/yamux";
import { createLibp2p, type Libp2pOptions } from "libp2p";
import { MINUTE, SECOND } from "../async/clock.ts";
import { isLocalAddress } from "./addresses.ts";

/** How long a relay remembers who holds a file. Holders repeat themselves well within it. */
export const PROVIDER_LIFETIME = 60 * MINUTE;
/** A whole request window, so that the exchange alone decides how much is in flight. */
const STREAM_WINDOW_BYTES = 16 * 1024 * 1024;

export type Node = Libp2p<{ dht: KadDHT }>;
export type Transports = NonNullable<Libp2pOptions["transports"]>;

export interface NodeOptions {
  role: "relay" | "client";
  privateKey?: PrivateKey;
  transports: Transports;
  listen: string[];
  /** Whether addresses on this machine and its private network may be dialled. */
  local: boolean;
  /** Edits what the DHT says about a peer; a peer left with no address is not mentioned. */
  describePeer?: (peer: PeerInfo) => PeerInfo;
  services?: Libp2pOptions["services"];
}

export function createNode(options: NodeOptions): Promise<Node> {
  const relay = options.role === "relay";
  return createLibp2p({
    start: false,
    privateKey: options.privateKey,
    nodeInfo: { name: "veldt", version: "1", userAgent: "veldt/1" },
    addresses: { listen: options.listen },
    transports: options.transports,
    connectionEncrypters: [noise()],
    streamMuxers: [
      yamux({
        streamOptions: { initialStreamWindowSize: 256 * 1024, maxStreamWindowSize: STREAM_WINDOW_BYTES },
      }),
    ],
    connectionGater: { denyDialMultiaddr: (address) => !options.local && isLocalAddress(address) },
    connectionManager: {
      maxConnections: relay ? 4096 : 100,
      // A whole office or class can sit behind one address and open a link in the same second.
      inboundConnectionThreshold: 200,
      maxIncomingPendingConnections: 200,
      // ICE can take this long on a slow machine with many interfaces.
      addressDialTimeout: 15 * SECOND,
      inboundUpgradeTimeout: 15 * SECOND,
    },
    // A ping that queues behind blocks is late without the connection being dead.
    connectionMonitor: { abortConnectionOnPingFailure: false },
    // By default a peer's addresses lapse after an hour even while it is connected, and its files with them.
    peerStore: { maxAddressAge: Infinity, maxPeerAge: Infinity },
    services: {
      ...options.services,
      identify: identify(),
      ping: ping(),
      dht: kadDHT({
        protocol: "/veldt/kad/1",
        clientMode: !relay,
        allowQueryWithZeroPeers: relay,
        initialQuerySelfInterval: 0,
        peerInfoMapper: options.describePeer ?? ((peer) => peer),
        reprovide: {
          validity: PROVIDER_LIFETIME,
          threshold: PROVIDER_LIFETIME / 2,
          interval: PROVIDER_LIFETIME / 6,
        },
      }),
    },
  });
}
