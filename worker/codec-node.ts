import { workerData } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { nodeCrypto } from "./codec-node-crypto.ts";
import { serveCodec } from "./codec-serve.ts";
import { createCodec } from "./codec.ts";

serveCodec(createCodec(nodeCrypto), workerData as Endpoint);
