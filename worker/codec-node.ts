import { workerData, type MessagePort } from "node:worker_threads";
import nodeEndpoint from "comlink/dist/umd/node-adapter.js";
import { nodeCrypto } from "./codec-node-crypto.ts";
import { serveCodec } from "./codec-serve.ts";
import { createCodec } from "./codec.ts";

serveCodec(createCodec(nodeCrypto), nodeEndpoint(workerData as MessagePort));
