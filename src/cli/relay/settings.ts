/**
 * Every setting of a relay. The entry `maxKeep` is the flag `--max-keep`, the variable `VELDT_MAX_KEEP` and the key
 * `max-keep` in the file. Each command loads this table for its help, so parsers that need libp2p load it late.
 */
import { parseDuration, parsePort, parseRate, parseSize } from "../arguments.ts";
import { list, nonEmpty, oneOf, optional, toggle, withPreset, type Setting } from "./setting.ts";

export const SETTINGS = {
  host: withPreset("address", "the address to listen on", nonEmpty, "127.0.0.1"),
  port: withPreset("number", "the port to listen on; 0 for any free one", parsePort, "7480"),
  stunPort: optional("number", "the first of three UDP ports for STUN and WebRTC (default: 3478)", parsePort),
  url: optional("url", "where people reach it, if not where it listens", async (text) =>
    (await import("../../net/bootstrap.ts")).parseRelayUrl(text),
  ),

  peer: list("url", "another relay to join, by its URL or HELLO URL", async (text) =>
    (await import("../../net/bootstrap.ts")).normaliseRelay(text),
  ),
  block: list("id", "a peer that gets no connection", async (text) =>
    (await import("../../net/addresses.ts")).parsePeerId(text),
  ),
  r5nUdp: optional("port", "also join GNUnet's DHT, on this UDP port", parsePort),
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
  maxKeep: withPreset("time", "the longest that a copy is kept", parseDuration, "7d"),
  vouchers: withPreset(
    "when",
    "whether copies need an invite: required, off, or auto for when others can reach it",
    oneOf("auto", "required", "off"),
    "auto",
  ),
  rate: withPreset("size/s", "the most that it serves and forwards, in all", parseRate, "1GB/s"),
} satisfies Record<string, Setting<unknown>>;

export type SettingName = keyof typeof SETTINGS;
export type Config = { [Name in SettingName]: Awaited<ReturnType<(typeof SETTINGS)[Name]["read"]>> };

/** The first of each pair makes no sense without the second. */
export const NEEDS: [SettingName, SettingName][] = [
  ["r5nPeer", "r5nUdp"],
  ["gnunetQuota", "gnunet"],
];

/** These cannot be given together. */
export const CONFLICTS: [SettingName, SettingName][] = [];

export function keyOf(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function variableOf(name: string): string {
  return `VELDT_${keyOf(name).replaceAll("-", "_").toUpperCase()}`;
}
