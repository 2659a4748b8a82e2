import { createSocket } from "node:dgram";
import { once } from "node:events";

/** A UDP port that was free a moment ago. */
export async function freePort() {
  const socket = createSocket("udp6");
  await once(socket.bind(0), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}
