/** Real Ed25519, by Node's own implementation. */
import { createPrivateKey, createPublicKey, sign, verify } from "node:crypto";

const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");
const MAX_REMEMBERED = 200_000;

export function signerFrom(seed) {
  const key = createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
  return {
    publicKey: Uint8Array.from(Buffer.from(key.export({ format: "jwk" }).x, "base64url")),
    sign: async (message) => Uint8Array.from(sign(null, message, key)),
  };
}

const verdicts = new Map();

/** A thousand peers check the same HELLOs, so each verdict is worked out once for all of them. */
export async function verifyOnce(publicKey, message, signature) {
  const name = Buffer.concat([publicKey, signature, message]).toString("latin1");
  if (!verdicts.has(name)) {
    if (verdicts.size === MAX_REMEMBERED) verdicts.clear();
    const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(publicKey).toString("base64url") };
    verdicts.set(name, verify(null, message, createPublicKey({ key: jwk, format: "jwk" }), signature));
  }
  return verdicts.get(name);
}
