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
  /** Where people reach the relay, if its operator has said. */
  url?: URL;
  signer: Signer;
  platform: Platform;
  clock: Clock;
}

/** Where a browser on this machine opens a relay that listens on `host`. It would not run the app at a wildcard. */
export function localUrl(host: string, port: number): URL {
  return new URL(`http://${authority(WILDCARDS.includes(host) ? "127.0.0.1" : host, port)}`);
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
    return url ?? localUrl(this.#hosts()[0] ?? address.address, address.port);
  }

  reachedFrom(scope: Scope): void {
    this.#exposure = widest(this.#exposure, scope);
  }

  /** Behind a proxy, everyone seems to come from next door. */
  sawRequest({ headers }: IncomingMessage): void {
    if (PROXY_HEADERS.some((name) => name in headers)) this.reachedFrom("public");
  }

  /** Each HELLO expires later than the one before, so that it replaces it. */
  async hello(ports: Omit<UdpEndpoint, "host">[], r5nPort?: number): Promise<Hello> {
    const { address, url, signer, platform, clock } = this.#parts;
    const endpoints: Endpoint[] = [];
    const forGnunet: string[] = [];
    for (const host of this.#hosts()) {
      this.reachedFrom(scopeOf(host));
      endpoints.push({ kind: "http", url: url ?? new URL(`http://${authority(host, address.port)}`) });
      // A browser's WebRTC takes no host names, and nor does GNUnet.
      const [ip] = isIp(host) ? [host] : await platform.resolve(host).catch(() => []);
      if (r5nPort !== undefined && ip !== undefined) forGnunet.push(`ip+udp://${authority(ip, r5nPort)}`);
      for (const port of ports) {
        const at = port.kind === "webrtc" ? ip : host;
        if (at !== undefined) endpoints.push({ ...port, host: at });
      }
    }
    this.#expiry = Math.max(clock.now() + HELLO_LIFETIME, this.#expiry + SECOND);
    return signHello(signer, [...endpoints.map(formatEndpoint), ...forGnunet], this.#expiry);
  }

  /** Of a machine's addresses, only the most widely reachable are anybody's business. */
  #hosts(): string[] {
    const { url, address } = this.#parts;
    if (url) return [hostOf(url)];
    if (!WILDCARDS.includes(address.address)) return [address.address];
    const hosts = Object.values(networkInterfaces())
      .flatMap((each) => each ?? [])
      .filter(({ family }) => family === "IPv4" || address.address === "::")
      .map((each) => each.address);
    const scope = widest(...hosts.map(scopeOf));
    return hosts.filter((host) => scopeOf(host) === scope).slice(0, MAX_HOSTS);
  }
}
