import type { Socket } from "node:dgram";
import type { Logger } from "pino";
import type { Clock } from "../async/clock.ts";
import { reasonOf } from "../errors/error.ts";
import type { UdpEndpoint } from "../net/endpoints.ts";
import type { Internals } from "../net/node.ts";
import { listenError } from "./http.ts";
import { Http3Listener } from "./http3.ts";
import type { Quic } from "./quic.ts";
import { answerStun } from "./stun.ts";
import { bindUdp } from "./udp.ts";
import { startWebRtcDirect } from "./webrtc-direct.ts";

const STANDARD_STUN_PORT = 3478;

export interface UdpOptions {
  /** An IP address. */
  host: string;
  /** HTTP/3 uses the number of the HTTP port. */
  httpPort: number;
  /** The first of three: STUN, WebRTC-direct, and a second STUN port by which a check tells NATs apart. */
  stunPort?: number;
  quic: Quic | undefined;
  libp2p: Internals;
  clock: Clock;
  log: Logger;
}

export interface UdpServices {
  http3: Http3Listener | undefined;
  /** What to advertise on each of the relay's hosts. */
  ports(): Omit<UdpEndpoint, "host">[];
  /**
   * The WebRTC library wakes its thread with a datagram, and blocks for a minute where a firewall drops that. So a
   * process that is `exiting` leaves that port to the system.
   */
  close(exiting?: boolean): Promise<void>;
}

/** Starts all that a relay offers over UDP. Only a port that was asked for by number is worth failing over. */
export async function startUdpServices(options: UdpOptions): Promise<UdpServices> {
  const { host, httpPort, stunPort, clock, log } = options;
  const cleanUps: ((exiting: boolean) => unknown)[] = [];
  const close = async (exiting = false) => {
    for (const cleanUp of cleanUps.splice(0)) await cleanUp(exiting);
  };
  const first = stunPort ?? STANDARD_STUN_PORT;
  let numbered = first !== 0;
  const claim = async <T>(offset: number, bind: (port: number) => Promise<T>): Promise<T> => {
    try {
      return await bind(numbered ? first + offset : 0);
    } catch (cause) {
      if (stunPort !== undefined || !numbered)
        throw listenError(`${host} UDP port ${first + offset}`, cause, "--stun-port");
      numbered = false;
      log.warn(`UDP port ${first + offset} is taken, so STUN and WebRTC use any free ports`);
      return bind(0);
    }
  };
  const startStun = async (port: number): Promise<Socket> => {
    const socket = await bindUdp(host, port);
    cleanUps.push(() => socket.close());
    answerStun(socket, clock);
    return socket;
  };

  try {
    const http3 = await startHttp3(options);
    cleanUps.push(() => http3?.close());
    const stun = await claim(0, startStun);
    const webRtc = await claim(1, (port) => startWebRtcDirect(options, port));
    cleanUps.push((exiting) => exiting || webRtc.close());
    const stunPorts = [stun, await claim(2, startStun)].map((socket) => socket.address().port);
    const ports: UdpServices["ports"] = () => [
      ...(http3 ? [{ kind: "webtransport" as const, port: httpPort, hashes: http3.hashes }] : []),
      { kind: "webrtc", port: webRtc.port, hashes: [webRtc.hash] },
      ...stunPorts.map((port) => ({ kind: "stun" as const, port, hashes: [] })),
    ];
    return { http3, ports, close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function startHttp3({ quic, httpPort, log, ...parts }: UdpOptions): Promise<Http3Listener | undefined> {
  try {
    if (!quic) throw new Error("it needs Node 24 or 26");
    return await Http3Listener.start({ ...parts, quic, port: httpPort });
  } catch (error) {
    log.warn(`HTTP/3 is off: ${reasonOf(error)}`);
    return undefined;
  }
}
