/**
 * How far an address can be reached from. An advertised address is followed only if its scope is at least a floor,
 * so that nobody can steer a peer into a network that they could not reach themselves.
 */
import ipaddr from "ipaddr.js";

/** Narrowest first. `special` is link-local, multicast and the like: cloud metadata services live there. */
const SCOPES = ["special", "machine", "private", "public"] as const;
export type Scope = (typeof SCOPES)[number];

/** The ranges kept for examples lead nowhere on the internet, and stand for it in laboratories. */
const EXAMPLE = /^(192\.0\.2\.|198\.51\.100\.|203\.0\.113\.|2001:db8:)/;
const GLOBAL_IPV6 = ipaddr.parseCIDR("2000::/3");
const NAT64 = ipaddr.parseCIDR("64:ff9b::/96");

export function isIp(host: string): boolean {
  return ipaddr.isValid(host);
}

/** Of an IP address, or of a host name as far as that can be told without a look-up. */
export function scopeOf(host: string): Scope {
  if (!isIp(host)) {
    const name = host.toLowerCase().replace(/\.$/, "");
    if (/(^|\.)localhost$/.test(name)) return "machine";
    return !name.includes(".") || /\.(local|lan|internal|home\.arpa)$/.test(name) ? "private" : "public";
  }
  const ip = ipaddr.process(host);
  switch (ip.range()) {
    case "unicast":
      // Of IPv6, only 2000::/3 is in use. The rest holds forms such as `::127.0.0.1`, which a tunnel may unwrap.
      return ip.kind() === "ipv4" || ip.match(GLOBAL_IPV6) ? "public" : "special";
    case "loopback":
      return "machine";
    case "private":
    case "uniqueLocal":
    case "carrierGradeNat":
      return "private";
    case "reserved":
      return EXAMPLE.test(ip.toString()) ? "public" : "private";
    case "rfc6052":
      // A NAT64 gateway passes these on to an IPv4 address, which only the well-known prefix has in a fixed place.
      return ip.match(NAT64) ? scopeOf(ip.toByteArray().slice(12).join(".")) : "special";
    default:
      return "special";
  }
}

export function permits(floor: Scope, host: string): boolean {
  return SCOPES.indexOf(scopeOf(host)) >= SCOPES.indexOf(floor);
}

export function widest(...scopes: Scope[]): Scope {
  return SCOPES.findLast((scope) => scopes.includes(scope)) ?? "special";
}

export function narrowest(...scopes: Scope[]): Scope {
  return SCOPES.find((scope) => scopes.includes(scope)) ?? "public";
}
