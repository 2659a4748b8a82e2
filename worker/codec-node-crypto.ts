import { createCipheriv, createDecipheriv, createHmac, hash } from "node:crypto";
import type { NativeCrypto } from "./codec-cascade.ts";

/** Not Node's WebCrypto, which copies every message and queues it for libuv's threads, behind file access. */
export const nodeCrypto: NativeCrypto = {
  sha512: (data, secret) =>
    secret ? createHmac("sha512", secret).update(data).digest() : hash("sha512", data, "buffer"),
  aesCfb(key, iv, data, decrypting) {
    // Node tells a key's bytes from a `KeyObject` by throwing and catching, which takes longer than a block does.
    const text = Buffer.from(key).toString("hex");
    const create = decrypting ? createDecipheriv : createCipheriv;
    return create("aes-256-cfb", text, iv, { encoding: "hex" }).update(data);
  },
};
