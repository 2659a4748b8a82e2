import { createHash, createHmac } from "node:crypto";
import type { Hashes } from "./codec.ts";

/** Node's WebCrypto copies every message and queues it for libuv's threads, behind file access. */
export const nodeHashes: Hashes = {
  sha512: (messages) =>
    Promise.resolve(messages.map((data) => new Uint8Array(createHash("sha512").update(data).digest()))),
  hmacSha512: (secret, messages) =>
    Promise.resolve(
      messages.map((data) => new Uint8Array(createHmac("sha512", secret).update(data).digest())),
    ),
};
