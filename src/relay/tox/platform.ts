/** What Tox needs of Node, for the relay and for `veldt chat`. */
import { createPrivateKey, createPublicKey, diffieHellman } from "node:crypto";
import type { Socket as UdpSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect, type Socket as TcpSocket } from "node:net";
import { within } from "../../async/abort.ts";
import { SECOND, systemClock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import { canonicalHost, type Address, type Contact } from "../../tox/contacts.ts";
import type { Curve } from "../../tox/crypto.ts";
import type { Socket } from "../../tox/port.ts";
import type { Pipe } from "../../tox/tcp/wire.ts";
import { bindUdp } from "../udp.ts";

const PKCS8_PREFIX = Buffer.from("302e020100300506032b656e04220420", "hex");
/** A file arrives in bursts of a whole window. The system may grant less. */
const UDP_BUFFER_BYTES = 4 * 1024 * 1024;
/** What Node holds for a write that waits, besides its bytes. It is ten times a short frame. */
const WRITE_OVERHEAD = 320;
const DIAL_PATIENCE = 10 * SECOND;

/** Over ten times as fast as the portable one, and a node does this for every stranger. */
export const nodeCurve: Curve = (secretKey) => {
  const key = Buffer.concat([PKCS8_PREFIX, secretKey]);
  const privateKey = createPrivateKey({ key, format: "der", type: "pkcs8" });
  const { x = "" } = createPublicKey(privateKey).export({ format: "jwk" });
  return {
    publicKey: Uint8Array.from(Buffer.from(x, "base64url")),
    exchange(publicKey) {
      const jwk = { kty: "OKP", crv: "X25519", x: Buffer.from(publicKey).toString("base64url") };
      return diffieHellman({ privateKey, publicKey: createPublicKey({ key: jwk, format: "jwk" }) });
    },
  };
};

/** A `Buffer`'s `slice` makes no copy, which shared code expects it to. */
function plain(buffer: Buffer): Bytes {
  return new Uint8Array(buffer.buffer as ArrayBuffer, buffer.byteOffset, buffer.length);
}

export interface BoundSocket extends Socket {
  port: number;
  close(): Promise<void>;
}

/** On `::`, it speaks IPv4 as well. */
export async function openSocket(host: string, port: number): Promise<BoundSocket> {
  const udp = await bindUdp(host, port);
  enlargeBuffers(udp);
  const received: Socket["received"] = new Emitter();
  udp.on("message", (datagram, from) => {
    if (from.port > 0) received.emit({ from: addressOf(from.address, from.port), datagram: plain(datagram) });
  });
  const v6 = host.includes(":");
  let open = true;
  return {
    port: udp.address().port,
    received,
    send(to, datagram) {
      const toV6 = to.host.includes(":");
      if (open && to.port > 0 && (v6 || !toV6))
        udp.send(datagram, to.port, v6 && !toV6 ? `::ffff:${to.host}` : to.host);
    },
    async close() {
      open = false;
      await once(udp.close(), "close");
    },
  };
}

function enlargeBuffers(udp: UdpSocket): void {
  try {
    udp.setRecvBufferSize(UDP_BUFFER_BYTES);
    udp.setSendBufferSize(UDP_BUFFER_BYTES);
  } catch {
    // Some systems refuse what Linux only caps. The default loses more packets, and works.
  }
}

export function addressOf(host: string, port: number): Address {
  return { host: canonicalHost(host.replace(/%.*/, "")), port };
}

export function pipeOfSocket(socket: TcpSocket): Pipe {
  const closed = new AbortController();
  const close = () => {
    socket.destroy();
    closed.abort();
  };
  socket.setNoDelay().on("error", close).on("close", close);
  let writes = 0;
  const written = () => {
    writes--;
  };
  return {
    closed: closed.signal,
    close,
    backlog: () => socket.writableLength + writes * WRITE_OVERHEAD,
    read: (receive) => void socket.on("data", (chunk: Buffer) => receive(plain(chunk))),
    write(bytes) {
      writes++;
      socket.write(bytes, written);
    },
  };
}

export async function dialTcp({ host, port }: Address, signal: AbortSignal): Promise<Pipe> {
  const socket = connect({ host, port });
  const pipe = pipeOfSocket(socket);
  try {
    await within(systemClock, DIAL_PATIENCE, signal, (wait) => once(socket, "connect", { signal: wait }));
  } catch (error) {
    pipe.close();
    throw error;
  }
  return pipe;
}

/** Prefers IPv4, which every Tox client has. */
export async function resolveHost(host: string): Promise<string> {
  const found = await lookup(host, { all: true }).catch(() => []);
  const { address } = found.find(({ family }) => family === 4) ?? found[0] ?? {};
  if (address === undefined) throw malformed("Tox node", `no address was found for ${host}`);
  return addressOf(address, 0).host;
}

export async function resolveContact(contact: Contact): Promise<Contact> {
  return { ...contact, host: await resolveHost(contact.host) };
}
