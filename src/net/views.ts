import type { Problem } from "../errors/problem.ts";

export type TransportName = "HTTP/3" | "WebRTC" | "WebSocket" | "Long polling";

export type RelayState =
  | { phase: "connecting" }
  | { phase: "connected" }
  /** Attempts go on in the background. */
  | { phase: "unreachable"; problem: Problem };

export interface ConnectionView {
  peer: string;
  role: "relay" | "peer";
  transport: TransportName;
}

export interface NetworkView {
  /** This peer's id. */
  self: string;
  relayUrl: string;
  relay: RelayState;
  connections: ConnectionView[];
}
