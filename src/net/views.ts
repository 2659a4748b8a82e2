import type { Problem } from "../errors/problem.ts";

/** Best first. */
export const TRANSPORTS = ["HTTP/3", "WebRTC", "WebSocket", "Long polling"] as const;
export type TransportName = (typeof TRANSPORTS)[number];

export type Role = "relay" | "peer";

export type RelayState =
  | { phase: "connecting" }
  | { phase: "connected" }
  /** Attempts go on in the background. */
  | { phase: "unreachable"; problem: Problem };

/** What a person can choose. */
export interface NetworkSettings {
  /** URLs or HELLO URLs of relays to stay connected to, besides the first. */
  relays: string[];
  /** Peer ids that get no connection. */
  blocked: string[];
  /** Whether to answer probes, and to appear in the maps that others draw. */
  mappable: boolean;
}

export interface NamedRelayView {
  /** As it stands in the settings; missing for one that the page or a link named. */
  setting?: string;
  url: string;
  state: RelayState;
  /** Known once it has been reached. */
  peer?: string;
}

export interface ConnectionView {
  peer: string;
  role: Role;
  transport: TransportName;
  /** In milliseconds, once it has been measured. */
  roundTrip?: number;
  sentBytes: number;
  receivedBytes: number;
  /** Bytes per second, lately. */
  sendRate: number;
  receiveRate: number;
  /** From 100 down. Bad messages lower it, and at 0 the peer is blocked for a while. */
  score: number;
  /** A relay's address, and its HELLO URL. */
  url?: string;
  hello?: string;
}

export interface HostlistView {
  url: string;
  quality: number;
}

export interface NetworkView {
  /** This peer's id. */
  self: string;
  /** The relay that links lead to: the first named one that is not out of reach. */
  relayUrl: string;
  /** `connected` while any relay is, and otherwise the state of the one at `relayUrl`. */
  relay: RelayState;
  named: NamedRelayView[];
  connections: ConnectionView[];
  /** Best first. */
  hostlists: HostlistView[];
  settings: NetworkSettings;
}

/** The peers that answered a probe, and the links between them. */
export interface OverlayMap {
  /** The peer that asked comes first, at 0 hops. */
  peers: { peer: string; role: Role; hops: number }[];
  links: { from: string; to: string; transport: TransportName; roundTrip?: number }[];
}

/** All ids start alike, so it is the end that tells them apart. */
export function shortId(peer: string): string {
  return `…${peer.slice(-6)}`;
}

export function formatRoundTrip(milliseconds: number | undefined): string {
  if (milliseconds === undefined) return "not measured";
  return milliseconds < 1 ? "<1 ms" : `${Math.round(milliseconds)} ms`;
}
