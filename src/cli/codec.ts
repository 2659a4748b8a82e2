import { availableParallelism } from "node:os";
import { MessageChannel, Worker } from "node:worker_threads";
import { wrap, type Endpoint, type Remote } from "comlink";
import nodeEndpoint from "comlink/dist/umd/node-adapter.js";
import type { Spawn } from "../async/pool.ts";
import { tradingSpares } from "../async/spares.ts";
import { createPooledCodec, type PooledCodec } from "../formats/pooled-codec.ts";

/** The codec on a pool of threads that run `script`. */
export function createThreadCodec(script: URL): PooledCodec {
  return createPooledCodec(availableParallelism(), spawnThread(script, tradingSpares));
}

/** Threads that answer on their `workerData`. Idle ones do not keep the process alive. */
export function spawnThread<Api>(script: URL, dress = (port: Endpoint) => port): Spawn<Remote<Api>> {
  return (onFailure) => {
    const { port1: port, port2: workerData } = new MessageChannel();
    const worker = new Worker(script, { workerData, transferList: [workerData] });
    worker.on("error", onFailure);
    worker.on("exit", (code) => onFailure(`it exited with code ${code}`));
    // As an `EventTarget`, a port would load all of `fetch` for its first message.
    const api = wrap<Api>(dress(nodeEndpoint(port)));
    // Listening has made the port hold the process. That is left to the worker, and only while it is busy.
    port.unref();
    return {
      api,
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  };
}
