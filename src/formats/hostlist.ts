/**
 * GNUnet's hostlist: HELLO messages, one after another. Each is size u16, type u16 (16), zero u16, address count
 * u16, HELLO block. A Veldt relay puts its own first.
 */
import { concat, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { encodeHello, type Hello } from "./hello.ts";

export const MAX_HOSTLIST_SIZE = 500_000;
/** Every entry costs its reader a signature check. */
export const MAX_HOSTLIST_ENTRIES = 100;
const HELLO_MESSAGE = 16;
const HEADER_SIZE = 8;

export function encodeHostlist(hellos: readonly Hello[]): Bytes {
  const messages = hellos.slice(0, MAX_HOSTLIST_ENTRIES).map((hello) => {
    const block = encodeHello(hello);
    const header = new Writer().u16(HEADER_SIZE + block.length).u16(HELLO_MESSAGE);
    return header.u16(0).u16(hello.addresses.length).bytes(block).finish();
  });
  return concat(messages);
}

/** The HELLO blocks, unchecked, so that one bad entry need not spoil the rest. */
export function splitHostlist(bytes: Bytes): Bytes[] {
  const reader = new Reader(bytes, "hostlist");
  return reader.list(MAX_HOSTLIST_ENTRIES, () => {
    const size = reader.u16();
    if (reader.u16() !== HELLO_MESSAGE) throw reader.error("it holds something other than HELLOs");
    reader.u32();
    return reader.bytes(size - HEADER_SIZE);
  });
}
