import { wrap } from "comlink";
import { tradingSpares } from "../async/spares.ts";
import type { Codec } from "../formats/codec.ts";
import { createPooledCodec, type PooledCodec } from "../formats/pooled-codec.ts";

/** The codec on a pool of Web Workers. */
export function createWorkerCodec(): PooledCodec {
  const codec = createPooledCodec(navigator.hardwareConcurrency, (onFailure) => {
    const worker = new Worker(new URL("../../worker/codec-browser.ts", import.meta.url), { type: "module" });
    // A script that does not load is reported by a bare event.
    worker.onerror = (event: Event) =>
      onFailure(event instanceof ErrorEvent ? event.message : "its script could not be loaded");
    return { api: wrap<Codec>(tradingSpares(worker)), terminate: () => worker.terminate() };
  });
  // The script comes from the relay, which may be gone by the first job. Once one worker has loaded it, the others
  // find it in the browser's cache. A failure here is reported by the next job that meets it.
  codec.hash([]).catch(() => undefined);
  return codec;
}
