/** What `veldt status` and `veldt takedown` ask of a running relay. They load nothing of it but this. */
import type { TransportName } from "../net/views.ts";
import type { Refusal } from "./gate.ts";
import type { Order } from "./operator.ts";
import type { Takedown } from "./takedowns.ts";

/** Totals count from the relay's start. Times are in milliseconds since 1970. */
export interface Status {
  url: string;
  id: string;
  startedAt: number;
  contact?: string;
  /** The ports that it listens on besides HTTP's. */
  udp: { service: "HTTP/3" | "WebRTC" | "STUN"; port: number }[];
  certificateExpiresAt?: number;
  peers: Record<TransportName, number>;
  relays: number;
  maxConnections: number;
  connectionsTotal: number;
  refusedTotal: Record<Refusal, number>;
  sentBytesTotal: number;
  receivedBytesTotal: number;
  sentBytesPerSecond: number;
  receivedBytesPerSecond: number;
  copies: { kept: number; uploading: number; usedBytes: number; freeBytes: number; quotaBytes: number };
  takedowns: number;
  providerRecords: number;
  dhtBytes: number;
  memoryBytes: number;
  heapBytes: number;
  tox?: ToxStatus;
}

export interface ToxStatus {
  /** Of its TCP relay, tabs included. */
  clients: number;
  /** In its DHT table. */
  nodes: number;
  announcements: number;
  /** On its own sockets. What passes through tunnels counts with the peers' traffic. */
  sentBytesTotal: number;
  receivedBytesTotal: number;
  refusedTotal: number;
}

export const STATUS: Order<null, Status> = { name: "status" };

/** `target` is a link or a URI. The answer says how many copies were deleted. */
export const TAKE_DOWN: Order<{ target: string; note?: string }, { takedown: Takedown; copies: number }> = {
  name: "takedown",
};
/** Its input is a link, a URI or a takedown's short name. The answer is what was lifted, if anything. */
export const LIFT_TAKEDOWN: Order<string, Takedown | null> = { name: "lift-takedown" };
export const LIST_TAKEDOWNS: Order<null, Takedown[]> = { name: "list-takedowns" };

export function shortNameOf({ topic }: Takedown): string {
  return topic.slice(0, 12);
}
