import { wrap } from "comlink";
import { keepErrorsAcrossThreads } from "../async/remote.ts";
import { VeldtError } from "../errors/error.ts";
import type { Store } from "../store/store.ts";

/** The IndexedDB store, on a worker of its own, so that packing and unpacking blocks never holds up the page. */
export function openWorkerStore(name: string): Promise<Store> {
  keepErrorsAcrossThreads();
  const worker = new Worker(new URL("../../worker/store-browser.ts", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onerror = () =>
      reject(new VeldtError({ code: "store-unavailable", reason: "its worker did not load" }));
    wrap<(name: string) => Promise<Store>>(worker)(name).then(resolve, reject);
  });
}
