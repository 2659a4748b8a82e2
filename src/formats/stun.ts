/**
 * STUN's binding exchange (RFC 8489), which tells a host the address that others see it at. A message is type u16,
 * length u16, cookie u32, transaction (12), and attributes: type u16, length u16, a value padded to four bytes.
 */
import { concat, equal, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";

export const TRANSACTION_SIZE = 12;
const REQUEST = 0x0001;
const SUCCESS = 0x0101;
const XOR_MAPPED_ADDRESS = 0x0020;
const COOKIE = Uint8Array.of(0x21, 0x12, 0xa4, 0x42);
const MAX_ATTRIBUTES = 32;

export interface Binding {
  transaction: Bytes;
  /** 4 or 16 bytes. */
  ip: Uint8Array;
  port: number;
}

export function encodeBindingRequest(transaction: Bytes): Bytes {
  return new Writer().u16(REQUEST).u16(0).bytes(COOKIE, transaction).finish();
}

/** The request's transaction id. */
export function decodeBindingRequest(bytes: Bytes): Bytes {
  return readHeader(new Reader(bytes, "STUN request"), REQUEST);
}

export function encodeBinding({ transaction, ip, port }: Binding): Bytes {
  const header = new Writer().u16(SUCCESS).u16(8 + ip.length);
  const attribute = header
    .bytes(COOKIE, transaction)
    .u16(XOR_MAPPED_ADDRESS)
    .u16(4 + ip.length);
  return attribute
    .u16(ip.length === 4 ? 1 : 2)
    .u16(port ^ 0x2112)
    .bytes(mask(ip, transaction))
    .finish();
}

export function decodeBinding(bytes: Bytes): Binding {
  const reader = new Reader(bytes, "STUN response");
  const transaction = readHeader(reader, SUCCESS);
  const attributes = reader.list(MAX_ATTRIBUTES, () => {
    const [type, length] = [reader.u16(), reader.u16()];
    return { type, value: reader.bytes(4 * Math.ceil(length / 4)) };
  });
  const mapped = attributes.find(({ type }) => type === XOR_MAPPED_ADDRESS);
  if (!mapped) throw reader.error("it holds no address");

  const value = new Reader(mapped.value, "STUN response");
  const [family, port] = [value.u16(), value.u16() ^ 0x2112];
  return { transaction, ip: mask(value.bytes(family === 1 ? 4 : 16), transaction), port };
}

function readHeader(reader: Reader, type: number): Bytes {
  if (reader.u16() !== type) throw reader.error("it is of another type");
  const length = reader.u16();
  if (!equal(reader.bytes(COOKIE.length), COOKIE)) throw reader.error("it lacks the magic cookie");
  const transaction = reader.bytes(TRANSACTION_SIZE);
  if (length !== reader.remaining) throw reader.error("its length is wrong");
  return transaction;
}

function mask(ip: Uint8Array, transaction: Bytes): Uint8Array {
  const key = concat([COOKIE, transaction]);
  return ip.map((byte, index) => byte ^ (key[index] ?? 0));
}
