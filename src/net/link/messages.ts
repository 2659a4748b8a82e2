/**
 * What neighbours tell each other about their link and the overlay. It travels on one channel, which the dialler
 * opens, and never waits behind blocks. Each message starts with its type, u8; unknown types are ignored.
 *
 *   1 ping      token u32
 *   2 pong      token u32
 *   3 hello     HELLO block
 *   4 ask       peer id: the sender would like that relay's HELLO
 *   5 mappable  u8: whether the sender answers probes
 *   6 probe     id u32, hops left u8
 *   7 report    id u32, peer id, relay u8, then for each neighbour: peer id, transport u8, round trip u16
 *
 * A peer id is text that ends in NUL.
 */
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { Writer } from "../../bytes/writer.ts";
import { decodeHello, encodeHello, type Hello } from "../../formats/hello.ts";
import type { Protocol } from "../channel.ts";
import { TRANSPORTS, type Role, type TransportName } from "../views.ts";

export const LINK: Protocol = {
  id: "/veldt/link/1",
  maxMessageBytes: 64 * 1024,
  maxUnreadBytes: 1024 * 1024,
  maxUnsentBytes: 1024 * 1024,
  incidental: true,
};

export const MAX_REPORTED_NEIGHBOURS = 64;
const UNMEASURED = 0xffff;

export interface Neighbour {
  peer: string;
  transport: TransportName;
  roundTrip?: number;
}

export interface Report {
  peer: string;
  role: Role;
  neighbours: Neighbour[];
}

export type LinkMessage =
  | { type: "ping" | "pong"; token: number }
  | { type: "hello"; hello: Hello }
  | { type: "ask"; peer: string }
  | { type: "mappable"; mappable: boolean }
  | { type: "probe"; id: number; hops: number }
  | { type: "report"; id: number; report: Report };

const TYPES = ["ping", "pong", "hello", "ask", "mappable", "probe", "report"] as const;

export function randomToken(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0] ?? 0;
}

/** Whether a message may hold `text` as a peer id. */
export function looksLikePeerId(text: string): boolean {
  return /^[1-9A-Za-z]{40,64}$/.test(text);
}

export function encodeLinkMessage(message: LinkMessage): Bytes {
  return writeBody(new Writer().u8(TYPES.indexOf(message.type) + 1), message).finish();
}

function writeBody(writer: Writer, message: LinkMessage): Writer {
  switch (message.type) {
    case "ping":
    case "pong":
      return writer.u32(message.token);
    case "hello":
      return writer.bytes(encodeHello(message.hello));
    case "ask":
      return writer.cString(message.peer);
    case "mappable":
      return writer.u8(Number(message.mappable));
    case "probe":
      return writer.u32(message.id).u8(message.hops);
    case "report":
      return writeReport(writer.u32(message.id), message.report);
  }
}

function writeReport(writer: Writer, { peer, role, neighbours }: Report): Writer {
  return neighbours.reduce(writeNeighbour, writer.cString(peer).u8(Number(role === "relay")));
}

function writeNeighbour(writer: Writer, { peer, transport, roundTrip = UNMEASURED }: Neighbour): Writer {
  const time = Math.min(Math.round(roundTrip), UNMEASURED);
  return writer.cString(peer).u8(TRANSPORTS.indexOf(transport)).u16(time);
}

export function decodeLinkMessage(bytes: Bytes): LinkMessage | undefined {
  const reader = new Reader(bytes, "message");
  const type = TYPES[reader.u8() - 1];
  return type && readBody(reader, type);
}

function readBody(reader: Reader, type: LinkMessage["type"]): LinkMessage {
  switch (type) {
    case "ping":
    case "pong":
      return { type, token: reader.u32() };
    case "hello":
      return { type, hello: decodeHello(reader.rest()) };
    case "ask":
      return { type, peer: readPeer(reader) };
    case "mappable":
      return { type, mappable: reader.u8() === 1 };
    case "probe":
      return { type, id: reader.u32(), hops: reader.u8() };
    case "report":
      return { type, id: reader.u32(), report: readReport(reader) };
  }
}

function readReport(reader: Reader): Report {
  const peer = readPeer(reader);
  const role = reader.u8() === 1 ? "relay" : "peer";
  const neighbours = reader.list(MAX_REPORTED_NEIGHBOURS, () => {
    const [peer, transport, time] = [readPeer(reader), TRANSPORTS[reader.u8()], reader.u16()];
    return transport ? [{ peer, transport, roundTrip: time === UNMEASURED ? undefined : time }] : [];
  });
  return { peer, role, neighbours: neighbours.flat() };
}

function readPeer(reader: Reader): string {
  const peer = reader.cString();
  if (!looksLikePeerId(peer)) throw reader.error("a peer id is not one");
  return peer;
}
