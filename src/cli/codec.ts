import { availableParallelism } from "node:os";
import { MessageChannel, Worker } from "node:worker_threads";
import { wrap, type Endpoint } from "comlink";
import { tradingSpares } from "../async/spares.ts";
import type { Codec } from "../formats/codec.ts";
import { createPooledCodec, type PooledCodec } from "../formats/pooled-codec.ts";

/** The codec on a pool of threads that run `script`. Idle threads do not keep the process alive. */
export function createThreadCodec(script: URL): PooledCodec {
  return createPooledCodec(availableParallelism(), (onFailure) => {
    // Comlink needs an `EventTarget`, which a port is and a `Worker` is not.
    const { port1: port, port2: workerData } = new MessageChannel();
    const worker = new Worker(script, { workerData, transferList: [workerData] });
    worker.on("error", onFailure);
    worker.on("exit", (code) => onFailure(`it exited with code ${code}`));
    const api = wrap<Codec>(tradingSpares(port as Endpoint));
    // Listening has made the port hold the process. That is left to the worker, and only while it is busy.
    port.unref();
    return {
      api,
      setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  });
}
