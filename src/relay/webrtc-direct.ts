import { webRTCDirect } from "@libp2p/webrtc";
import { base64url } from "multiformats/bases/base64";
import type { Clock } from "../async/clock.ts";
import { addressAt } from "../net/addresses.ts";
import { MAX_HANDSHAKES, type Internals } from "../net/node.ts";
import { multihashOf } from "../net/transports/webtransport.ts";
import { makeCertificate } from "./certificate.ts";
import { freeUdpPort } from "./udp.ts";

type Upgrader = Internals["upgrader"];

/** WebRTC compares a certificate's hash and ignores its dates, so one lasts as long as the relay runs. */
export async function startWebRtcDirect(
  { host, libp2p, clock }: { host: string; libp2p: Internals; clock: Clock },
  wanted: number,
) {
  const { pem, keyPem, hash } = await makeCertificate(clock.now());
  const certificate = { pem, privateKey: keyPem, certhash: base64url.encode(multihashOf(hash)) };
  const transport = webRTCDirect({ certificate, rtcConfiguration: { iceServers: [] } })(libp2p);
  await (transport as unknown as { start(): Promise<void> }).start();
  const listener = transport.createListener({ upgrader: boundHandshakes(libp2p.upgrader) });
  const port = await freeUdpPort(host, wanted);
  await listener.listen(addressAt(host, `/udp/${port}/webrtc-direct`));
  return { port, hash, close: () => listener.close() };
}

/**
 * One datagram makes the listener set up a peer connection, long before libp2p counts it. It first asks for a
 * signal, does nothing if that has aborted, and clears it in the end.
 */
function boundHandshakes(upgrader: Upgrader): Upgrader {
  let handshakes = 0;
  const createInboundAbortSignal: Upgrader["createInboundAbortSignal"] = (parent) => {
    const signal = upgrader.createInboundAbortSignal(
      ++handshakes > MAX_HANDSHAKES ? AbortSignal.abort() : parent,
    );
    const clear = signal.clear.bind(signal);
    let counted = true;
    signal.clear = () => {
      if (counted) handshakes--;
      counted = false;
      clear();
    };
    return signal;
  };
  return { createInboundAbortSignal, upgradeInbound: upgrader.upgradeInbound.bind(upgrader) } as Upgrader;
}
