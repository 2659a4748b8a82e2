import { createCipheriv, createHmac, hash } from "node:crypto";
import type { NativeCrypto } from "./codec-cascade.ts";

const AES_BLOCK = 16;

/** Not Node's WebCrypto, which copies every message and queues it for libuv's threads, behind file access. */
export const nodeCrypto: NativeCrypto = {
  sha512: (data, secret) =>
    secret ? createHmac("sha512", secret).update(data).digest() : hash("sha512", data, "buffer"),

  // OpenSSL's CFB makes a call for every 16 bytes. The same key stream comes faster from CBC over the plaintext, and
  // four times as fast from ECB over the ciphertext.
  aesKeyStream(key, feedback, decrypting) {
    // Node tells a key's bytes from a `KeyObject` by throwing and catching, which takes longer than a block does.
    const text = Buffer.from(key).toString("hex");
    const [mode, iv] = decrypting ? ["aes-256-ecb", null] : ["aes-256-cbc", new Uint8Array(AES_BLOCK)];
    return createCipheriv(mode, text, iv, { encoding: "hex" }).update(feedback);
  },
};
