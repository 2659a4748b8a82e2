/**
 * Every setting of a relay. The entry `maxKeep` is the flag `--max-keep`, the variable `VELDT_MAX_KEEP` and the key
 * `max-keep` in the file. Each command loads this table for its help, so parsers that need libp2p load it late.
 */
import { DEFAULT_DIFFICULTY } from "../../trust/revocation/terms.ts";
import { between, parseDuration, parsePort, parseRate, parseSize } from "../arguments.ts";
import { list, nonEmpty, oneOf, optional, toggle, withPreset, type Setting } from "./setting.ts";
import { parseContact, parseDomain, parseEmail, parseHttpsUrl, parseIp } from "./values.ts";

const parseCount = between(1, 1_000_000);

export const SETTINGS = {
  domain: optional(
    "name",
    "serve HTTPS under this name, with a certificate from Let's Encrypt, whose terms this accepts",
    parseDomain,
  ),
  contact: optional("address", "the operator's e-mail address or page, shown in the app", parseContact),
  host: optional("address", "the address to listen on (default: 127.0.0.1; with --domain, all)", nonEmpty),
  port: optional("number", "the port; 0 for any free one (default: 7480; with --domain, 443)", parsePort),
  udpHost: optional(
    "ip",
    "the address for UDP (default: --host; all, if that is loopback and --url is not)",
    parseIp,
  ),
  stunPort: optional("number", "the first of three UDP ports for STUN and WebRTC (default: 3478)", parsePort),
  url: optional("url", "where people reach it, if not where it listens", async (text) =>
    (await import("../../net/bootstrap.ts")).parseRelayUrl(text),
  ),
  trustProxy: list("ip[/bits]", "a proxy whose X-Forwarded-For is believed", async (text) =>
    (await import("../../relay/proxies.ts")).parseSubnet(text),
  ),
  tlsCert: optional("file", "serve HTTPS with this certificate and its chain, in PEM", nonEmpty),
  tlsKey: optional("file", "the key for --tls-cert", nonEmpty),
  acmeDirectory: withPreset(
    "url",
    "the authority for --domain",
    parseHttpsUrl,
    "https://acme-v02.api.letsencrypt.org/directory",
  ),
  acmeEmail: optional("address", "where the authority may write to", parseEmail),
  acmePort: withPreset("number", "where port 80 of --domain arrives", parsePort, "80"),

  peer: list("url", "another relay to join, by its URL or HELLO URL", async (text) =>
    (await import("../../net/bootstrap.ts")).normaliseRelay(text),
  ),
  block: list("id", "a peer that gets no connection", async (text) =>
    (await import("../../net/addresses.ts")).parsePeerId(text),
  ),
  r5nUdp: optional("port", "also join GNUnet's DHT, on this UDP port", parsePort),
  tox: optional("port", "also serve other Tox programs, on this UDP and TCP port", parsePort),
  toxNode: list("host:port:key", "a Tox node to join", async (text) =>
    (await import("../../tox/contacts.ts")).parseContact(text),
  ),
  toxMotd: withPreset("text", "what the Tox node says of itself when asked", nonEmpty, "Veldt relay"),
  r5nPeer: list("hello", "a GNUnet peer to stay connected to, by its HELLO URL", async (text) =>
    (await import("../../relay/r5n-service.ts")).parseUdpPeer(text),
  ),
  gnunet: optional(
    "config",
    "also bridge to the GNUnet peer on this machine that has this configuration",
    nonEmpty,
  ),
  gnunetQuota: withPreset("size", "room for others' publications in that peer's datastore", parseSize, "3GB"),
  trace: toggle("do not answer the probes that map the network", true),

  quota: withPreset("size", "room for copies; 0 to keep none", parseSize, "10GB"),
  revocationDifficulty: withPreset(
    "bits",
    "the work that a revocation must show; the same on all relays of a network",
    between(1, 32),
    String(DEFAULT_DIFFICULTY),
  ),
  maxKeep: withPreset("time", "the longest that a copy is kept", parseDuration, "7d"),
  vouchers: withPreset(
    "when",
    "whether copies need an invite: required, off, or auto for when others can reach it",
    oneOf("auto", "required", "off"),
    "auto",
  ),
  rate: withPreset("size/s", "the most that it sends to peers, in all", parseRate, "1GB/s"),
  clientRate: optional("size/s", "the most that one address sends and receives", parseRate),
  maxConnections: withPreset("number", "connections, in all", parseCount, "4096"),
  clientConnections: withPreset("number", "connections from one address", parseCount, "256"),
  maxRequests: withPreset("number", "requests a second, in all", parseCount, "10000"),
  clientRequests: withPreset("number", "requests a second from one address", parseCount, "500"),

  metricsPort: optional("number", "serve Prometheus metrics at /metrics on this port", parsePort),
  metricsHost: withPreset("ip", "the address for --metrics-port", parseIp, "127.0.0.1"),
  logLevel: withPreset(
    "level",
    "info, warn, error or silent",
    oneOf("info", "warn", "error", "silent"),
    "info",
  ),
  logAddresses: toggle("log the addresses of clients that reach a limit", false),
} satisfies Record<string, Setting<unknown>>;

export type SettingName = keyof typeof SETTINGS;
export type Config = { [Name in SettingName]: Awaited<ReturnType<(typeof SETTINGS)[Name]["read"]>> };

/** The first of each pair makes no sense without the second. */
export const NEEDS: [SettingName, SettingName][] = [
  ["r5nPeer", "r5nUdp"],
  ["gnunetQuota", "gnunet"],
  ["tlsCert", "tlsKey"],
  ["tlsKey", "tlsCert"],
  ["acmeDirectory", "domain"],
  ["acmeEmail", "domain"],
  ["acmePort", "domain"],
  ["metricsHost", "metricsPort"],
  ["toxNode", "tox"],
  ["toxMotd", "tox"],
];

/** These cannot be given together. */
export const CONFLICTS: [SettingName, SettingName][] = [["domain", "tlsCert"]];

export function keyOf(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableOf(name: string): string {
  return `VELDT_${keyOf(name).replaceAll("-", "_").toUpperCase()}`;
}
