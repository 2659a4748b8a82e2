import { concat, type Bytes } from "../bytes/bytes.ts";

/** The first byte of a datagram. */
export const Packet = {
  ping: 0x00,
  pong: 0x01,
  nodesRequest: 0x02,
  nodesResponse: 0x04,
  cookieRequest: 0x18,
  cookieResponse: 0x19,
  handshake: 0x1a,
  data: 0x1b,
  dhtRequest: 0x20,
  onionToFirst: 0x80,
  onionToSecond: 0x81,
  onionToThird: 0x82,
  announceRequest: 0x83,
  announceResponse: 0x84,
  onionDataRequest: 0x85,
  onionDataResponse: 0x86,
  groupAnnounceRequest: 0x87,
  groupAnnounceResponse: 0x88,
  onionBackToThird: 0x8c,
  onionBackToSecond: 0x8d,
  onionBackToFirst: 0x8e,
  bootstrapInfo: 0xf0,
} as const;

/** The first byte of what an onion's data or a DHT request brings. */
export const Routed = { friendRequest: 0x20, dhtKey: 0x9c, natPing: 0xfe } as const;

/** The first byte of a session's data. */
export const Data = {
  padding: 0,
  resendRequest: 1,
  kill: 2,
  alive: 16,
  relays: 17,
  friendRequest: 18,
  online: 24,
  offline: 25,
  name: 48,
  statusMessage: 49,
  presence: 50,
  typing: 51,
  message: 64,
  action: 65,
  fileOffer: 80,
  fileControl: 81,
  fileData: 82,
  // Two of the lossless kinds that Tox leaves to applications.
  veldt: 186,
  /** Before `online`: the last label that was heard, if any. After it: the label of the next message. */
  label: 187,
} as const;

export const MAX_PACKET_SIZE = 1400;

export function packet(kind: number, ...parts: Uint8Array[]): Bytes {
  return concat([Uint8Array.of(kind), ...parts]);
}
