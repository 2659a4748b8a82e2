import type { TransportName } from "./views.ts";

export type Outcome =
  /** `time` is how long it took, in milliseconds. */
  | { state: "works"; time: number }
  | { state: "blocked"; reason: string }
  /** This browser or this version of Node lacks it. */
  | { state: "unsupported" }
  | { state: "not-offered" }
  /** An earlier step failed, or there was no point. */
  | { state: "not-tried" };

export type Finding =
  | "all-well"
  | "relay-unreachable"
  | "clock-wrong"
  | "nothing-connects"
  | "udp-blocked"
  | "http3-blocked"
  | "http3-unsupported"
  | "webrtc-unsupported"
  | "websocket-blocked"
  | "stun-blocked"
  | "strict-nat";

/** What a connection check tried, and what it makes of it. */
export interface CheckReport {
  relayUrl: string;
  hostlist: Outcome;
  transports: Record<TransportName, Outcome>;
  stun: Outcome;
  /** Most serious first; never empty. */
  findings: Finding[];
}

export function describeOutcome(outcome: Outcome): string {
  switch (outcome.state) {
    case "works":
      return `Works, in ${Math.round(outcome.time)} ms`;
    case "blocked":
      return `Failed: ${outcome.reason}`;
    case "unsupported":
      return "Not available here";
    case "not-offered":
      return "Not offered by this relay";
    case "not-tried":
      return "Not tried";
  }
}

/** What is blocked, and what to do about it. */
export function describeFinding(finding: Finding): string {
  switch (finding) {
    case "all-well":
      return "Nothing is blocked. Veldt can use its fastest paths.";
    case "relay-unreachable":
      return "The relay does not answer. Check its address and your connection, or use another relay.";
    case "clock-wrong":
      return "The relay's HELLO looks expired, so this device's clock or the relay's is wrong. Set the date and time.";
    case "nothing-connects":
      return "The relay answers, but no connection to it holds. A proxy or filter is probably in the way: try another network, or ask its administrator to allow this relay.";
    case "udp-blocked":
      return "UDP is blocked, so files travel through the relay, and more slowly. Try another network or turn off the VPN. If it is the same everywhere, the relay's operator has to open its UDP ports.";
    case "http3-blocked":
      return "HTTP/3 is blocked, so the relay is slower than it could be. Ask its operator, or your network's administrator, to allow UDP to the relay's port.";
    case "http3-unsupported":
      return "HTTP/3 is not available here, so the relay is slower than it could be. Use a current browser, or Node 24.";
    case "webrtc-unsupported":
      return "WebRTC is turned off here, so files always travel through the relay. Allow it in the browser's settings or extensions.";
    case "websocket-blocked":
      return "WebSockets are blocked, probably by a proxy. Veldt falls back to long polling, which is slower. Ask the proxy's administrator to pass upgrades.";
    case "stun-blocked":
      return "The relay's STUN port cannot be reached, so direct connections work only within this network. Ask the relay's operator to open it.";
    case "strict-nat":
      return "Your router uses a new port for every destination, which defeats most direct connections. Files still arrive, through the relay. Another network may be faster.";
  }
}
