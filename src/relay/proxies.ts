import type { IncomingMessage } from "node:http";
import { BlockList, isIP } from "node:net";
import ipaddr from "ipaddr.js";

export interface Subnet {
  address: string;
  prefix: number;
}

/** An IP address, or a range such as `10.0.0.0/8`. */
export function parseSubnet(text: string): Subnet {
  const [, address = "", bits] = /^([^/%]*)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  const length = isIP(address) === 6 ? 128 : 32;
  const prefix = Number(bits ?? length);
  if (!isIP(address) || prefix > length) throw new Error("Write it like 127.0.0.1 or 10.0.0.0/8.");
  if (prefix === 0) throw new Error("That would let anyone claim any address. Name the proxy's own.");
  return { address, prefix };
}

/** Who is at the other end of a request. Anyone can write a header, so only a named proxy's is believed. */
export class Proxies {
  readonly #trusted = new BlockList();

  constructor(subnets: readonly Subnet[]) {
    for (const { address, prefix } of subnets) this.#trusted.addSubnet(address, prefix, familyOf(address));
  }

  trusts(address: string): boolean {
    return this.#trusted.check(address, familyOf(address));
  }

  /** Each proxy adds whom it saw at the end, so the first stranger from that end is the last that can be believed. */
  clientOf({ socket, headers }: IncomingMessage): string {
    let client = plainAddress(socket.remoteAddress ?? "") ?? "0.0.0.0";
    const hops = String(headers["x-forwarded-for"] ?? "").split(",");
    while (this.trusts(client)) {
      const earlier = plainAddress(hops.pop() ?? "");
      if (earlier === undefined) break;
      client = earlier;
    }
    return client;
  }
}

/** Without port, brackets or zone, and as IPv4 if it is that. Undefined if it is no IP address. */
export function plainAddress(text: string): string | undefined {
  const bare = text
    .trim()
    .replace(/^\[(.*)\](:\d+)?$/, "$1")
    .replace(/^([\d.]+):\d+$/, "$1")
    .replace(/%.*/, "");
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare).toString() : undefined;
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}
