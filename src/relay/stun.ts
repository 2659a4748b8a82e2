import type { Socket } from "node:dgram";
import ipaddr from "ipaddr.js";
import type { Clock } from "../async/clock.ts";
import { Allowance } from "../async/rate.ts";
import { decodeBindingRequest, encodeBinding } from "../formats/stun.ts";

/** In all, a second. An answer is at most 44 bytes for 20, so a forged sender gains little by it. */
const MAX_ANSWERS = 2000;

/** Tells whoever asks on `socket` the address that they came from. Everything else is dropped. */
export function answerStun(socket: Socket, clock: Clock): void {
  const allowance = new Allowance(clock, MAX_ANSWERS, 1000 / MAX_ANSWERS);
  socket.on("message", (datagram, { address, port }) => {
    try {
      const transaction = decodeBindingRequest(datagram);
      const ip = Uint8Array.from(ipaddr.process(address).toByteArray());
      if (allowance.take()) socket.send(encodeBinding({ transaction, ip, port }), port, address);
    } catch {
      // Not a binding request, or from port 0.
    }
  });
}
