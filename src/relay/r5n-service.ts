import type { Socket } from "node:dgram";
import type { PrivateKey } from "@libp2p/interface";
import type { Logger } from "pino";
import { onAbort } from "../async/abort.ts";
import { every, SECOND, type Clock } from "../async/clock.ts";
import { dhtOn } from "../dht/on-overlay.ts";
import type { R5n } from "../dht/r5n.ts";
import { malformed, reasonOf, VeldtError } from "../errors/error.ts";
import type { Codec } from "../formats/codec.ts";
import { checkHello, parseHelloUrl, type Hello } from "../formats/hello.ts";
import { signerOf } from "../net/addresses.ts";
import { authority } from "../net/endpoints.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import type { Scope } from "../net/scope.ts";
import type { Store } from "../store/store.ts";
import type { Presence } from "./presence.ts";
import { Archive } from "./r5n-archive.ts";
import { serveMonitor } from "./r5n-monitor.ts";
import { udpPlacesOf, UdpUnderlay } from "./r5n-udp.ts";
import { bindUdp } from "./udp.ts";

const REDIAL_PERIOD = 30 * SECOND;

export interface R5nUdpOptions {
  /** 0 for any free one. */
  port: number;
  /** GNUnet peers to stay connected to. An operator's word holds for any address, and after the HELLO has expired. */
  peers?: Hello[];
}

interface Parts {
  overlay: Overlay;
  presence: Presence;
  /** An IP address. */
  host: string;
  r5nUdp?: R5nUdpOptions;
  privateKey: PrivateKey;
  store: Store;
  codec: Codec;
  clock: Clock;
  log: Logger;
}

export interface R5nService {
  dht: R5n;
  udpPort: number | undefined;
  /** To be called after the overlay has stopped. */
  close(): Promise<void>;
}

export function parseUdpPeer(url: string): Hello {
  const hello = parseHelloUrl(url.trim());
  checkHello(hello, 0);
  if (udpPlacesOf(hello).length === 0) throw malformed("HELLO", "it has no ip+udp address");
  return hello;
}

/** A relay's part in the DHT. It must have started before the overlay does. */
export async function startR5n(parts: Parts): Promise<R5nService> {
  const { overlay, presence, r5nUdp, privateKey, clock, log } = parts;
  const socket = r5nUdp && (await bind(parts.host, r5nUdp.port));
  const verified = (scope: Scope) => {
    presence.reachedFrom(scope);
    log.info("met a DHT peer over UDP");
  };
  const udp =
    socket && new UdpUnderlay({ socket, publicKey: signerOf(privateKey).publicKey, clock, verified });
  const dht = dhtOn(parts, { exposure: () => presence.exposure, underlays: udp ? [udp] : [] });
  const archive = new Archive({ ...parts, shelf: dht.stored, plugins: dht.plugins });
  const close = async () => {
    await new Promise<void>((resolve) => (socket ? socket.close(resolve) : resolve()));
    await archive.close();
  };
  try {
    await archive.open();
    await dht.start();
    await serveMonitor(overlay.links, dht, privateKey);
  } catch (error) {
    await close();
    throw error;
  }

  const dial = () => {
    for (const hello of r5nUdp?.peers ?? []) udp?.connect(hello, "machine");
  };
  onAbort(overlay.lifetime, every(clock, REDIAL_PERIOD, dial));
  dial();
  return { dht, udpPort: socket?.address().port, close };
}

async function bind(host: string, port: number): Promise<Socket> {
  try {
    return await bindUdp(host, port);
  } catch (cause) {
    const inUse = (cause as { code?: string }).code === "EADDRINUSE";
    const reason = inUse ? "the port is in use. Choose another with --r5n-udp" : reasonOf(cause);
    throw new VeldtError(
      { code: "listen-failed", address: `UDP ${authority(host, port)}`, reason },
      { cause },
    );
  }
}
