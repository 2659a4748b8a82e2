import { workerData } from "node:worker_threads";
import type { Endpoint } from "comlink";
import { nodeHashes } from "./codec-node-hashes.ts";
import { serveCodec } from "./codec-serve.ts";
import { createCodec } from "./codec.ts";

serveCodec(createCodec(nodeHashes), workerData as Endpoint);
