import { circuitRelayTransport } from "@libp2p/circuit-relay-v2";
import { webRTC } from "@libp2p/webrtc";
import { webSockets } from "@libp2p/websockets";
import type { Transports } from "./node.ts";

/** How a tab or a command reaches others, and what it listens on. */
export interface ClientTransports {
  transports: Transports;
  listen: string[];
}

/**
 * Above this, the WebSocket transport waits on a timer, which hidden tabs throttle. Request windows keep the
 * buffer far smaller.
 */
const WEBSOCKET_BUFFER_BYTES = 256 * 1024 * 1024;

export function clientTransports(): ClientTransports {
  return {
    transports: [
      webSockets({ maxBufferedAmount: WEBSOCKET_BUFFER_BYTES }),
      circuitRelayTransport(),
      // Left unset, `iceServers` names four outside companies.
      webRTC({ rtcConfiguration: { iceServers: [] } }),
    ],
    listen: ["/p2p-circuit", "/webrtc"],
  };
}
