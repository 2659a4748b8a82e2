import { createCipheriv, createDecipheriv, createHmac, hash } from "node:crypto";
import type { NativeCrypto } from "./codec.ts";

/** Not Node's WebCrypto, which copies every message and queues it for libuv's threads, behind file access. */
export const nodeCrypto: NativeCrypto = {
  sha512: (messages) =>
    Promise.resolve(messages.map((data) => new Uint8Array(hash("sha512", data, "buffer")))),
  hmacSha512: (secret, messages) =>
    Promise.resolve(
      messages.map((data) => new Uint8Array(createHmac("sha512", secret).update(data).digest())),
    ),
  aesCfb: (key, iv, data, decrypting) =>
    (decrypting ? createDecipheriv("aes-256-cfb", key, iv) : createCipheriv("aes-256-cfb", key, iv)).update(
      data,
    ),
};
