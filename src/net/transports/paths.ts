/** The four ways to a relay. Each ends in a libp2p connection whose other end Noise has shown to be that relay. */
import type { Connection, MultiaddrConnection } from "@libp2p/interface";
import { peerIdFromString } from "@libp2p/peer-id";
import { webRTCDirect } from "@libp2p/webrtc";
import { base64url } from "multiformats/bases/base64";
import { scoped, within } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { toError } from "../../errors/error.ts";
import { addressAt } from "../addresses.ts";
import { authority } from "../endpoints.ts";
import type { Internals } from "../node.ts";
import { approve, locate, type Destination, type Platform } from "../platform.ts";
import { isIp } from "../scope.ts";
import type { TransportName } from "../views.ts";
import type { Contact } from "./contact.ts";
import { connectPolling } from "./polling.ts";
import { connectWebSocket } from "./websocket.ts";
import { dialSession, multihashOf, WEBTRANSPORT_PATH } from "./webtransport.ts";

const CONNECT_TIMEOUT = 10 * SECOND;

export interface Parts {
  libp2p: Internals;
  platform: Platform;
  clock: Clock;
}

export type Path = (signal: AbortSignal) => Promise<Connection>;

/** `unsupported` is this end's lack, and `not-offered` the relay's. */
export function pathTo(
  contact: Contact,
  transport: TransportName,
  parts: Parts,
): Path | "unsupported" | "not-offered" {
  const attempts = ATTEMPTS[transport](contact, parts);
  if (!attempts) return "unsupported";
  if (attempts.length === 0) return "not-offered";
  const first = (signal: AbortSignal) =>
    Promise.any(attempts.map((attempt) => attempt(signal))).catch((error: unknown) => {
      throw toError((error as AggregateError).errors[0]);
    });
  return (signal) => within(parts.clock, CONNECT_TIMEOUT, signal, (limited) => scoped(limited, first));
}

const ATTEMPTS: Record<TransportName, (contact: Contact, parts: Parts) => Path[] | undefined> = {
  "HTTP/3"({ peer, udp, floor }, { libp2p, platform }) {
    const { webTransport } = platform;
    if (!webTransport) return undefined;
    return udp.webtransport.map(({ host: name, port, hashes }) => async (signal) => {
      const [host] = await approve(platform, name, floor);
      const remoteAddr = addressAt(host, `/udp/${port}/quic-v1/webtransport/p2p/${peer}`);
      const session = webTransport(new URL(`https://${authority(host, port)}${WEBTRANSPORT_PATH}`), hashes);
      return dialSession(libp2p, peerIdFromString(peer), { session, remoteAddr, hashes, signal });
    });
  },

  WebRTC({ peer, udp }, { libp2p, platform }) {
    if (!platform.webRtc) return undefined;
    // Left unset, `iceServers` names four outside companies.
    const transport = webRTCDirect({ rtcConfiguration: { iceServers: [] } })(libp2p);
    return udp.webrtc.flatMap(({ host, port, hashes: [hash] }) => {
      if (!hash || !isIp(host)) return [];
      const certhash = base64url.encode(multihashOf(hash));
      const address = addressAt(host, `/udp/${port}/webrtc-direct/certhash/${certhash}/p2p/${peer}`);
      return (signal: AbortSignal) => transport.dial(address, { upgrader: libp2p.upgrader, signal });
    });
  },

  WebSocket(contact, parts) {
    const { webSocket } = parts.platform;
    if (!webSocket) return undefined;
    return overHttp(contact, parts, "ws", ({ url, hosts }, init, signal) =>
      connectWebSocket(webSocket({ url: new URL(url.href.replace(/^http/, "ws")), hosts }), init, signal),
    );
  },

  "Long polling": (contact, parts) =>
    overHttp(contact, parts, "http", (to, init, signal) => connectPolling(to, { ...parts, ...init }, signal)),
};

type Connect = (
  to: Destination,
  init: Pick<MultiaddrConnection, "remoteAddr" | "log">,
  signal: AbortSignal,
) => Promise<MultiaddrConnection>;

function overHttp({ peer, urls, floor }: Contact, parts: Parts, protocol: string, connect: Connect): Path[] {
  const { libp2p, platform } = parts;
  return urls.map((url) => async (signal) => {
    const to = await locate(platform, url, floor);
    const port = url.port || (url.protocol === "https:" ? "443" : "80");
    const remoteAddr = addressAt(to.hosts[0], `/tcp/${port}/${protocol}/p2p/${peer}`);
    const log = libp2p.logger.forComponent(`veldt:${protocol}`);
    const connection = await connect(to, { remoteAddr, log }, signal);
    return libp2p.upgrader.upgradeOutbound(connection, { signal }).catch((error: unknown) => {
      connection.abort(toError(error));
      throw error;
    });
  });
}
