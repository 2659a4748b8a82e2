import { formatSize } from "../../errors/units.ts";
import { describeFinding, describeOutcome } from "../../net/findings.ts";
import { formatRoundTrip } from "../../net/views.ts";

export const network = {
  heading: "Network",
  lead: "Relays introduce devices to each other and hold encrypted copies. They cannot read your files.",
  retrying: "Veldt keeps trying.",
  offline: "Not connected",
  offlineAction: "Check the connection, or add a relay",
  role: { relay: "Relay", peer: "Device" },
  roundTrip: formatRoundTrip,

  connections: {
    heading: "Connections",
    none: "No connections yet. Other devices appear here while you exchange a file with them.",
    roundTrip: "Round trip",
    received: "Received",
    sent: "Sent",
    traffic: (bytes: number, rate: number) =>
      rate < 1000 ? formatSize(bytes) : `${formatSize(bytes)} · ${formatSize(rate)}/s`,
    score: (score: number) => `It has sent bad messages, and its score is down to ${score} of 100.`,
    copyHello: "Copy HELLO URL",
    copied: "The HELLO URL is copied. It leads to this relay without asking its web server, for two days.",
    copyRefused: "The browser did not allow copying. Select the HELLO URL and copy it by hand.",
    block: "Block",
  },

  relays: {
    heading: "Your relays",
    state: { connecting: "Connecting…", connected: "Connected", unreachable: "Not connected" },
    add: "Add a relay",
    placeholder: "Address or HELLO URL",
    submit: "Add",
    learned: (count: number) =>
      count === 1
        ? "1 relay is remembered, in case these fail"
        : `${count} relays are remembered, in case these fail`,
    quality: (quality: number) => `score ${quality}`,
  },

  check: {
    heading: "Connection check",
    lead: "Tries every way to the relay, and says what is blocked.",
    run: "Check connection",
    running: "Checking…",
    hostlist: "Web server",
    stun: "STUN",
    good: "All is well",
    limited: "Veldt works, with limits",
    bad: "Veldt cannot connect",
    outcome: describeOutcome,
    finding: describeFinding,
  },

  map: {
    heading: "Map",
    lead: "Asks the relays and devices nearby how they are connected. Only those that agreed will answer.",
    run: "Draw map",
    running: "Asking…",
    self: "You",
    summary: (relays: number, devices: number) =>
      `${relays} ${relays === 1 ? "relay" : "relays"} and ${devices} other ${devices === 1 ? "device" : "devices"} answered.`,
    consent: "Show this device on other people's maps",
    consentHint: "They see its ID and whom it is connected to, but not its address or its files.",
  },

  self: {
    heading: "This device",
    peerId: "Peer ID",
    peerIdHint: "It is new each time Veldt opens.",
    blocked: "Blocked",
    unblock: "Unblock",
  },
};
