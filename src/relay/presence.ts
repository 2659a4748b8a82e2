import type { IncomingMessage } from "node:http";
import { networkInterfaces } from "node:os";
import { SECOND, type Clock } from "../async/clock.ts";
import { signHello, type Hello, type Signer } from "../formats/hello.ts";
import { authority, formatEndpoint, hostOf, type Endpoint, type UdpEndpoint } from "../net/endpoints.ts";
import { HELLO_LIFETIME } from "../net/overlay/book.ts";
import type { Platform } from "../net/platform.ts";
import { isIp, scopeOf, widest, type Scope } from "../net/scope.ts";

const MAX_HOSTS = 4;
const WILDCARDS = ["0.0.0.0", "::"];
const PROXY_HEADERS = ["forwarded", "x-forwarded-for", "x-real-ip", "via"];

interface Parts {
  /** The address that the HTTP server is bound to. */
  address: { address: string; port: number };
  /** The address that its UDP services are bound to. */
  udpHost: string;
  secure: boolean;
  /** Where people reach the relay, if its operator has said. */
  url?: URL;
  signer: Signer;
  platform: Platform;
  clock: Clock;
}

/** Where a browser on this machine opens a relay that listens on `host`. It would not run the app at a wildcard. */
export function localUrl(host: string, port: number, secure: boolean): URL {
  return new URL(
    `${secure ? "https" : "http"}://${authority(WILDCARDS.includes(host) ? "127.0.0.1" : host, port)}`,
  );
}

/** Where a relay is, as it tells others, and how widely it can in fact be reached. */
export class Presence {
  readonly #parts: Parts;
  #exposure: Scope;
  #expiry = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#exposure = widest("machine", ...this.#hosts().map(scopeOf));
  }

  /** It only ever widens. */
  get exposure(): Scope {
    return this.#exposure;
  }

  /** Where people open the app, as far as the relay knows. */
  get url(): URL {
    const { url, address } = this.#parts;
    return url ?? localUrl(this.#hosts()[0] ?? address.address, address.port, this.#parts.secure);
  }

  reachedFrom(scope: Scope): void {
    this.#exposure = widest(this.#exposure, scope);
  }

  /** Behind a proxy, everyone seems to come from next door. Returns whether this request came through one. */
  sawRequest({ headers }: IncomingMessage): boolean {
    const proxied = PROXY_HEADERS.some((name) => name in headers);
    if (proxied) this.reachedFrom("public");
    return proxied;
  }

  /** Each HELLO expires later than the one before, so that it replaces it. */
  async hello(ports: Omit<UdpEndpoint, "host">[], r5nPort?: number): Promise<Hello> {
    const { address, url, secure, signer, clock } = this.#parts;
    const endpoints: Endpoint[] = [];
    const forGnunet: string[] = [];
    for (const host of this.#hosts()) {
      this.reachedFrom(scopeOf(host));
      endpoints.push({ kind: "http", url: url ?? localUrl(host, address.port, secure) });
      // A browser's WebRTC takes no host names, and nor does GNUnet.
      const { name, ip } = await this.#udpPlaceFor(host);
      if (r5nPort !== undefined && ip !== undefined) forGnunet.push(`ip+udp://${authority(ip, r5nPort)}`);
      for (const port of ports) {
        const at = port.kind === "webrtc" ? ip : name;
        if (at !== undefined) endpoints.push({ ...port, host: at });
      }
    }
    this.#expiry = Math.max(clock.now() + HELLO_LIFETIME, this.#expiry + SECOND);
    return signHello(signer, [...endpoints.map(formatEndpoint), ...forGnunet], this.#expiry);
  }

  async #udpPlaceFor(host: string): Promise<{ name: string; ip?: string }> {
    const { udpHost, address, platform } = this.#parts;
    // The relay's name may lead to a proxy on another machine.
    if (udpHost !== address.address && scopeOf(udpHost) === "public") return { name: udpHost, ip: udpHost };
    if (isIp(host)) return { name: host, ip: host };
    const [ip] = await platform.resolve(host).catch(() => []);
    // Many servers have their own public name in /etc/hosts, at a loopback address.
    const misleading = ip !== undefined && scopeOf(ip) === "machine" && scopeOf(host) !== "machine";
    return { name: host, ip: misleading ? addressesOf(udpHost)[0] : ip };
  }

  #hosts(): string[] {
    const { url, address } = this.#parts;
    return url ? [hostOf(url)] : addressesOf(address.address);
  }
}

/** Of the addresses that a wildcard stands for, only the most widely reachable are anybody's business. */
function addressesOf(bound: string): string[] {
  if (!WILDCARDS.includes(bound)) return [bound];
  const hosts = Object.values(networkInterfaces())
    .flatMap((each) => each ?? [])
    .filter(({ family }) => family === "IPv4" || bound === "::")
    .map((each) => each.address);
  const scope = widest(...hosts.map(scopeOf));
  return hosts.filter((host) => scopeOf(host) === scope).slice(0, MAX_HOSTS);
}
