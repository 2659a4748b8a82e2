import { publicKeyFromRaw } from "@libp2p/crypto/keys";
import type { PeerId, PrivateKey } from "@libp2p/interface";
import { peerIdFromPublicKey } from "@libp2p/peer-id";
import { isPrivateIp } from "@libp2p/utils";
import { multiaddr, type Multiaddr } from "@multiformats/multiaddr";
import { malformed } from "../errors/error.ts";
import type { Hello, Signer } from "../formats/hello.ts";
import type { TransportName } from "./views.ts";

/** In a HELLO, `/ip4/…` is written `multiaddr://ip4/…`. */
const HELLO_SCHEME = "multiaddr:/";

export function toHelloAddress(address: Multiaddr): string {
  return HELLO_SCHEME + address.toString();
}

export function peerOf(hello: Hello): PeerId {
  return peerIdFromPublicKey(publicKeyFromRaw(hello.publicKey));
}

export function signerOf(key: PrivateKey): Signer {
  return {
    publicKey: new Uint8Array(key.publicKey.raw),
    sign: async (message) => new Uint8Array(await key.sign(message)),
  };
}

/** A relay's address as people type it. The result ends in `/`, so that paths resolve beneath it. */
export function parseRelayUrl(text: string): URL {
  const typed = text.trim();
  const scheme = /^(localhost|[\d.]+|\[[\da-f:]+\])(:\d+)?(\/|$)/i.test(typed) ? "http" : "https";
  const full = typed.includes("://") ? typed : `${scheme}://${typed}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw malformed("relay address", "it should look like https://relay.example or http://127.0.0.1:7480");
  }
  return new URL(url.pathname.replace(/\/(index\.html)?$/, "") + "/", url.origin);
}

/** `/ip4/…`, `/ip6/…` or `/dns/…` for the host name of a URL. */
export function hostAddress(hostname: string): Multiaddr {
  if (hostname.startsWith("[")) return multiaddr(`/ip6/${hostname.slice(1, -1)}`);
  return multiaddr(`/${/^[\d.]+$/.test(hostname) ? "ip4" : "dns"}/${hostname}`);
}

/** The WebSocket endpoint of the relay at `url`. It goes wherever the URL does, through proxies and tunnels too. */
export function webSocketAddress(url: URL): Multiaddr {
  const secure = url.protocol === "https:";
  const port = url.port || (secure ? "443" : "80");
  const path = url.pathname === "/" ? "" : `/http-path/${encodeURIComponent(url.pathname.slice(1))}`;
  return hostAddress(url.hostname).encapsulate(`/tcp/${port}${secure ? "/tls" : ""}/ws${path}`);
}

/** Whether a host name or IP address is on this machine or its private network, judged without a look-up. */
export function isLocalHost(host: string): boolean {
  const name = host.replace(/^\[|\]$|\.$/g, "").toLowerCase();
  return (
    isPrivateIp(name) ?? (!name.includes(".") || /\.(localhost|local|lan|internal|home\.arpa)$/.test(name))
  );
}

export function isLocalAddress(address: Multiaddr): boolean {
  const [first] = address.getComponents();
  return first !== undefined && /^(ip|dns)/.test(first.name) && isLocalHost(first.value ?? "");
}

/** The relay through which a circuit address leads. */
export function circuitRelayOf(address: Multiaddr): string | undefined {
  const components = address.getComponents();
  const circuit = components.findIndex(({ name }) => name === "p2p-circuit");
  return circuit > 0 && components[circuit - 1]?.name === "p2p" ? components[circuit - 1]?.value : undefined;
}

export function transportOf(address: Multiaddr): TransportName {
  return address.getComponents().some(({ name }) => name.startsWith("webrtc")) ? "WebRTC" : "WebSocket";
}
