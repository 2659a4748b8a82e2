import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";

/** `host` is an IP address. */
export async function bindUdp(host: string, port: number): Promise<Socket> {
  const socket = createSocket(isIPv6(host) ? "udp6" : "udp4");
  try {
    await once(socket.bind(port, host), "listening");
  } catch (error) {
    socket.close();
    throw error;
  }
  // A datagram that cannot be sent is a datagram lost, which its protocol allows for.
  return socket.on("error", () => undefined);
}

/** For libraries that bind their own sockets: throws if `port` is taken, and picks one if it is 0. */
export async function freeUdpPort(host: string, port: number): Promise<number> {
  const socket = await bindUdp(host, port);
  const free = socket.address().port;
  await once(socket.close(), "close");
  return free;
}

/** The address that stands for all of this machine's: IPv6's, which takes in IPv4 too, unless IPv6 is off. */
export function everyAddress(): Promise<string> {
  return freeUdpPort("::", 0).then(
    () => "::",
    () => "0.0.0.0",
  );
}
