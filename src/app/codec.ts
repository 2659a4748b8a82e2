import { wrap, type Endpoint, type Remote } from "comlink";
import type { Spawn } from "../async/pool.ts";
import { tradingSpares } from "../async/spares.ts";
import { createPooledCodec, type PooledCodec } from "../formats/pooled-codec.ts";

/** The codec on a pool of Web Workers. */
export function createWorkerCodec(): PooledCodec {
  const start = () =>
    new Worker(new URL("../../worker/codec-browser.ts", import.meta.url), { type: "module" });
  const codec = createPooledCodec(navigator.hardwareConcurrency, spawnWorker(start, tradingSpares));
  // The script comes from the relay, which may be gone by the first job. Once one worker has loaded it, the others
  // find it in the browser's cache. A failure here is reported by the next job that meets it.
  codec.hash([]).catch(() => undefined);
  return codec;
}

export function spawnWorker<Api>(
  start: () => Worker,
  dress = (worker: Endpoint) => worker,
): Spawn<Remote<Api>> {
  return (onFailure) => {
    const worker = start();
    // A script that does not load is reported by a bare event.
    worker.onerror = (event: Event) =>
      onFailure(event instanceof ErrorEvent ? event.message : "its script could not be loaded");
    return { api: wrap<Api>(dress(worker)), terminate: () => worker.terminate() };
  };
}
