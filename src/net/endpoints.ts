/**
 * The addresses in a relay's HELLO. Hashes are SHA-256 of a self-signed certificate, in base32.
 *
 *   http://HOST:PORT/PATH/, https://…   the hostlist, WebSocket and long polling
 *   webtransport://HOST:PORT/HASH/HASH  HTTP/3, with the current certificate and the next
 *   webrtc://IP:PORT/HASH               WebRTC-direct
 *   stun://HOST:PORT
 *   ip+udp://IP:PORT                    GNUnet's DHT underlay, which only that reads
 */
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Hello } from "../formats/hello.ts";

const HASH_SIZE = 32;
const UDP_ADDRESS = /^(webtransport|webrtc|stun):\/\/([^/]+):(\d{1,5})((?:\/[0-9a-z]{52}){0,4})$/i;

export interface HttpEndpoint {
  kind: "http";
  url: URL;
}

export interface UdpEndpoint {
  kind: "webtransport" | "webrtc" | "stun";
  /** An IPv6 address has no brackets here. */
  host: string;
  port: number;
  hashes: Bytes[];
}

export type Endpoint = HttpEndpoint | UdpEndpoint;

export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function authority(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function formatEndpoint(endpoint: Endpoint): string {
  if (endpoint.kind === "http") return endpoint.url.href;
  const { kind, host, port, hashes } = endpoint;
  return [`${kind}://${authority(host, port)}`, ...hashes.map((hash) => toBase32(hash))].join("/");
}

/** Addresses of other kinds, as GNUnet or a later version may write, are passed over. */
export function endpointsOf(hello: Hello): Endpoint[] {
  return hello.addresses.flatMap((address) => {
    try {
      return parseEndpoint(address) ?? [];
    } catch {
      return [];
    }
  });
}

export function urlsOf(hello: Hello): URL[] {
  return endpointsOf(hello).flatMap((endpoint) => (endpoint.kind === "http" ? endpoint.url : []));
}

function parseEndpoint(address: string): Endpoint | undefined {
  if (/^https?:\/\//.test(address)) return { kind: "http", url: new URL(".", bare(new URL(address))) };
  const [, kind, host, port, path = ""] = UDP_ADDRESS.exec(address) ?? [];
  if (!kind || !host || !port || Number(port) === 0) return undefined;
  return {
    kind: kind.toLowerCase() as UdpEndpoint["kind"],
    // The URL parser brings every spelling of an IP address to one form.
    host: hostOf(new URL(`http://${host}:${port}`)),
    port: Number(port),
    hashes: path
      .split("/")
      .slice(1)
      .map((hash) => fromBase32(hash, HASH_SIZE)),
  };
}

/** Without user name, password, query or fragment. */
function bare(url: URL): string {
  return url.origin + url.pathname;
}
