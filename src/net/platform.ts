import { concat, type Bytes } from "../bytes/bytes.ts";
import { hostOf } from "./endpoints.ts";
import { permits, type Scope } from "./scope.ts";

/** A URL, and the hosts that were approved for it. A platform that can choose connects to no other. */
export interface Destination {
  url: URL;
  hosts: [string, ...string[]];
}

export interface HttpRequest {
  /** With a body the method is POST, and otherwise GET. */
  body?: Bytes;
  /** The request fails once the answer is longer. */
  maxBytes: number;
  signal: AbortSignal;
}

export type Socket = Pick<WebSocket, "binaryType" | "bufferedAmount" | "send" | "close" | "addEventListener">;

export type QuicSession = Pick<
  WebTransport,
  "ready" | "closed" | "close" | "createBidirectionalStream" | "incomingBidirectionalStreams" | "datagrams"
>;

export interface StunServer {
  host: string;
  port: number;
}

/** The sockets of a browser or of Node. Failures carry a message that completes "Cannot reach it: …". */
export interface Platform {
  /** The IP addresses of a host. A browser cannot look them up, and gives the name back. */
  resolve(host: string): Promise<string[]>;
  /** Follows no redirect, and uses neither cookies nor a cache. */
  request(to: Destination, request: HttpRequest): Promise<{ status: number; body: Bytes }>;
  webSocket?: (to: Destination) => Socket;
  webTransport?: (url: URL, certificateHashes: Bytes[]) => QuicSession;
  webRtc: boolean;
  /** The distinct addresses at which `servers` see one local socket, as far as they answer before `signal` aborts. */
  stun(servers: StunServer[], signal: AbortSignal): Promise<string[]>;
}

/** Looks `host` up once, and keeps the addresses that `floor` permits, so that a name cannot be used to get past it. */
export async function approve(platform: Platform, host: string, floor: Scope): Promise<Destination["hosts"]> {
  const [first, ...rest] = (await platform.resolve(host)).filter((address) => permits(floor, address));
  if (first === undefined) throw new Error("its address is on a network that it may not name");
  return [first, ...rest];
}

export async function locate(platform: Platform, url: URL, floor: Scope): Promise<Destination> {
  return { url, hosts: await approve(platform, hostOf(url), floor) };
}

export function beneath({ url, hosts }: Destination, path: string): Destination {
  return { url: new URL(path, url), hosts };
}

/** Throws a `RangeError` as soon as there is more. */
export async function readAtMost(body: AsyncIterable<Uint8Array>, maxBytes: number): Promise<Bytes> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of body) {
    size += part.length;
    if (size > maxBytes) throw new RangeError("its answer is too large");
    parts.push(part);
  }
  return concat(parts);
}
