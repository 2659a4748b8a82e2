/** Addresses and nodes, on the wire and in text, and the distance between keys. */
import ipaddr from "ipaddr.js";
import { concat, type Bytes } from "../bytes/bytes.ts";
import type { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed } from "../errors/error.ts";
import { KEY_SIZE } from "./crypto.ts";
import { parseKey, toHex } from "./id.ts";

export interface Address {
  /** An IP address as `canonicalHost` writes it. */
  host: string;
  port: number;
}

/** A node or a TCP relay, with its DHT key. */
export interface Contact extends Address {
  key: Bytes;
}

/** The address of a node that has no socket. Only the node itself delivers to it. */
export const NOWHERE: Address = { host: "0.0.0.0", port: 0 };
/** In one answer. */
export const MAX_LISTED = 4;
export const PADDED_ADDRESS_SIZE = 19;

const IPV4 = 2;
const IPV6 = 10;
/** Set in the family of a TCP relay. */
const TCP = 128;

export function canonicalHost(host: string): string {
  return host.includes(":") ? ipaddr.process(host).toString() : host;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

export function sameAddress(a: Address, b: Address): boolean {
  return a.host === b.host && a.port === b.port;
}

export function formatContact(contact: Contact): string {
  return `${formatAddress(contact)}:${toHex(contact.key)}`;
}

/** Reads `HOST:PORT:KEY`. The host may still be a name. */
export function parseContact(text: string): Contact {
  const [, host, port, key] = /^\[?([^\s[\]/]+?)\]?:(\d{1,5}):([^:]+)$/.exec(text.trim()) ?? [];
  if (!host || !key) throw malformed("Tox node", "write it as HOST:PORT:KEY");
  if (Number(port) < 1 || Number(port) > 65535)
    throw malformed("Tox node", "its port is not from 1 to 65535");
  return { host, port: Number(port), key: parseKey(key) };
}

function ipOf({ host }: Address): { family: number; ip: Bytes } {
  const v6 = host.includes(":");
  const ip = Uint8Array.from(v6 ? ipaddr.IPv6.parse(host).toByteArray() : host.split(".").map(Number));
  return { family: v6 ? IPV6 : IPV4, ip };
}

function readHost(reader: Reader, family: number): string {
  if (family === IPV4) return reader.bytes(4).join(".");
  if (family !== IPV6) throw reader.error("an address has an unknown family");
  return canonicalHost(ipaddr.fromByteArray([...reader.bytes(16)]).toString());
}

/** Family u8, address padded to 16, port u16. Its size hides the family inside an onion. */
export function packAddress(address: Address): Bytes {
  const { family, ip } = ipOf(address);
  const padding = new Uint8Array(16 - ip.length);
  return new Writer().u8(family).bytes(ip, padding).u16(address.port).finish();
}

export function readAddress(reader: Reader, family = reader.u8()): Address {
  const host = readHost(reader, family);
  if (family === IPV4) reader.bytes(12);
  return { host, port: reader.u16() };
}

/** Each is: family u8, address (4 or 16), port u16, key. */
export function packContacts(contacts: readonly Contact[], transport: "udp" | "tcp"): Bytes {
  return concat(
    contacts.map((contact) => {
      const { family, ip } = ipOf(contact);
      const writer = new Writer().u8(transport === "tcp" ? family | TCP : family);
      return writer.bytes(ip).u16(contact.port).bytes(contact.key).finish();
    }),
  );
}

/** Reads to the end. */
export function readContacts(reader: Reader, max = MAX_LISTED): Record<"udp" | "tcp", Contact[]> {
  const contacts = { udp: [] as Contact[], tcp: [] as Contact[] };
  reader.list(max, () => {
    const family = reader.u8();
    const host = readHost(reader, family & ~TCP);
    const contact = { host, port: reader.u16(), key: reader.bytes(KEY_SIZE).slice() };
    contacts[family & TCP ? "tcp" : "udp"].push(contact);
  });
  return contacts;
}

/** Negative if `a` is closer to `target` than `b` is, by XOR. */
export function compareDistance(target: Bytes, a: Bytes, b: Bytes): number {
  const index = a.findIndex((byte, at) => byte !== b[at]);
  const distance = (key: Bytes) => (key[index] ?? 0) ^ (target[index] ?? 0);
  return distance(a) - distance(b);
}

/** Closest first. */
export function byDistance<T extends { key: Bytes }>(target: Bytes, items: Iterable<T>): T[] {
  return [...items].sort((a, b) => compareDistance(target, a.key, b.key));
}
