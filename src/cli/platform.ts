import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { Agent as HttpAgent, request as httpRequest, type IncomingMessage } from "node:http";
import { Agent as HttpsAgent, request as httpsRequest } from "node:https";
import { isIP, isIPv6, type LookupFunction } from "node:net";
import { WebSocket } from "ws";
import { aborted, scoped } from "../async/abort.ts";
import { every, systemClock } from "../async/clock.ts";
import { mapKey } from "../bytes/bytes.ts";
import { systemRandom } from "../crypto/random.ts";
import { reasonOf } from "../errors/error.ts";
import { decodeBinding, encodeBindingRequest, TRANSACTION_SIZE } from "../formats/stun.ts";
import { readAtMost, type Destination, type Platform, type Socket } from "../net/platform.ts";
import type { Quic } from "../relay/quic.ts";
import { bindUdp } from "../relay/udp.ts";

const NETWORK_FAULTS: Record<string, string> = {
  ECONNREFUSED: "nothing is listening there",
  ECONNRESET: "it cut the connection",
  ENOTFOUND: "there is no host of that name",
  EAI_AGAIN: "its name could not be looked up",
  ENETUNREACH: "there is no route to it",
  EHOSTUNREACH: "there is no route to it",
  EPROTO: "it does not speak HTTPS; try http://",
};
/** A pacer's slice, in Noise's frames, with room to spare. */
const MAX_FRAME_BYTES = 1024 * 1024;
const STUN_RESEND_PERIOD = 300;

export function nodePlatform(quic: Quic | undefined): Platform {
  const agents = { http: new HttpAgent({ keepAlive: true }), https: new HttpsAgent({ keepAlive: true }) };
  return {
    async resolve(host) {
      const addresses = await lookup(host, { all: true }).catch(explain);
      return addresses.sort((a, b) => a.family - b.family).map(({ address }) => address);
    },

    async request(to, { body, maxBytes, signal }) {
      const secure = to.url.protocol === "https:";
      const request = (secure ? httpsRequest : httpRequest)(to.url, {
        method: body ? "POST" : "GET",
        agent: secure ? agents.https : agents.http,
        lookup: pinned(to),
        signal,
      });
      // Once there is a response, a failure reaches whoever reads it.
      request.on("error", () => undefined).end(body);
      const [response] = (await once(request, "response").catch(explain)) as [IncomingMessage];
      return { status: response.statusCode ?? 0, body: await readAtMost(response, maxBytes) };
    },

    webSocket(to) {
      const options = { lookup: pinned(to), perMessageDeflate: false, maxPayload: MAX_FRAME_BYTES };
      return new WebSocket(to.url, options) as unknown as Socket;
    },
    webTransport: quic?.connect,
    webRtc: true,
    stun: askStun,
  };
}

function explain(cause: unknown): never {
  throw new Error(NETWORK_FAULTS[(cause as { code?: string }).code ?? ""] ?? reasonOf(cause), { cause });
}

/** Answers with the approved addresses, so that a second look-up cannot give others. */
function pinned({ hosts }: Destination): LookupFunction {
  const addresses = hosts.map((address) => ({ address, family: isIP(address) }));
  return (_name, { all }, answer) => {
    if (all) answer(null, addresses);
    else answer(null, hosts[0], isIP(hosts[0]));
  };
}

const askStun: Platform["stun"] = async (servers, signal) => {
  const socket = await bindUdp(servers.some(({ host }) => isIPv6(host)) ? "::" : "0.0.0.0", 0);
  const requests = servers.map((server) => ({ ...server, transaction: systemRandom(TRANSACTION_SIZE) }));
  const open = new Map(requests.map((request) => [mapKey(request.transaction), request]));
  const seenAt = new Set<string>();
  const send = () => {
    for (const { transaction, port, host } of open.values())
      socket.send(encodeBindingRequest(transaction), port, host);
  };
  const stopResending = every(systemClock, STUN_RESEND_PERIOD, send);
  await scoped(signal, (waiting, done) => {
    socket.on("message", (datagram) => {
      try {
        const { transaction, ip, port } = decodeBinding(datagram);
        if (open.delete(mapKey(transaction))) seenAt.add(`${ip.join(".")}:${port}`);
        if (open.size === 0) done(new Error("all have answered"));
      } catch {
        // Anyone can send a datagram.
      }
    });
    send();
    return aborted(waiting);
  });
  stopResending();
  socket.close();
  return [...seenAt];
};
