import { publicKeyFromRaw } from "@libp2p/crypto/keys";
import type { Clock } from "../async/clock.ts";
import type { Codec } from "../formats/codec.ts";
import { signerOf } from "../net/addresses.ts";
import { randomToken } from "../net/link/messages.ts";
import type { Overlay } from "../net/overlay/overlay.ts";
import { helloPlugin, testPlugin, ublockPlugin, type Verify } from "./blocks.ts";
import { LinkUnderlay } from "./link-underlay.ts";
import { R5n, type R5nOptions } from "./r5n.ts";

interface Parts {
  overlay: Overlay;
  codec: Codec;
  clock: Clock;
}

/** In a browser libp2p hands this to Web Crypto, which works off the main thread. */
const verify: Verify = async (publicKey, message, signature) => {
  try {
    // libp2p takes the key's whole buffer.
    return await publicKeyFromRaw(new Uint8Array(publicKey)).verify(message, signature);
  } catch {
    return false;
  }
};

/** An R5N peer with the overlay's identity, links and lifetime. It is a router if it is given `router`. */
export function dhtOn(
  { overlay, codec, clock }: Parts,
  router?: Pick<R5nOptions, "exposure" | "underlays">,
): R5n {
  const options: R5nOptions = {
    signer: signerOf(overlay.node.services.internals.libp2p.privateKey),
    isRouter: router !== undefined,
    exposure: router?.exposure ?? (() => "machine"),
    verify,
    plugins: [testPlugin, helloPlugin(verify, clock), ublockPlugin(codec)],
    underlays: [new LinkUnderlay(overlay, clock), ...(router?.underlays ?? [])],
    clock,
    random: () => randomToken() / 2 ** 32,
  };
  return new R5n(options, overlay.lifetime);
}

/** The DHT of a tab or a command. */
export async function startGuest(parts: Parts): Promise<R5n> {
  const dht = dhtOn(parts);
  await dht.start();
  return dht;
}
