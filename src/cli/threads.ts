import type { Codec } from "../formats/codec.ts";
import { createThreadCodec } from "./codec.ts";

/** The build puts every chunk, and so this code, in the same folder as the worker. */
const WORKER_FILE = "codec-node.js";

export async function withCodec<T>(work: (codec: Codec) => Promise<T>): Promise<T> {
  const codec = createThreadCodec(new URL(WORKER_FILE, import.meta.url));
  return work(codec).finally(() => codec.close());
}
