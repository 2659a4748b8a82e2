import { generateKeyPair } from "@libp2p/crypto/keys";
import { DAY } from "../../src/async/clock.ts";
import { signHello } from "../../src/formats/hello.ts";
import { peerOf, signerOf } from "../../src/net/addresses.ts";

/** A relay that exists only on paper. */
export async function stranger(addresses = [], now = Date.now()) {
  const signer = signerOf(await generateKeyPair("Ed25519"));
  const sign = (life, at = addresses) => signHello(signer, at, now + life);
  const hello = await sign(DAY);
  return { peer: peerOf(hello), hello, sign, forged: { ...hello, expiry: hello.expiry + 1_000_000n } };
}
