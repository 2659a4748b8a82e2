import { transfer, wrap } from "comlink";
import { countGarbage } from "../async/garbage.ts";
import { chunks } from "../async/pipeline.ts";
import { keepErrorsAcrossThreads } from "../async/remote.ts";
import { buffersOf, gather, tradingSpares } from "../async/spares.ts";
import { VeldtError } from "../errors/error.ts";
import { overriding, type Block, type Store } from "../store/store.ts";

/** The IndexedDB store, on a worker of its own, so that packing and unpacking blocks never holds up the page. */
export function openWorkerStore(name: string): Promise<Store> {
  keepErrorsAcrossThreads();
  const worker = new Worker(new URL("../../worker/store-browser.ts", import.meta.url), { type: "module" });
  return new Promise((resolve, reject) => {
    worker.onerror = () =>
      reject(new VeldtError({ code: "store-unavailable", reason: "its worker did not load" }));
    // Not over a `MessageChannel`, which in Chromium copies even the buffers that are transferred.
    const remote = wrap<Store & { open(name: string): Promise<void> }>(tradingSpares(worker));
    remote.open(name).then(() => resolve(parcelling(remote)), reject);
  });
}

/** Structured clone would copy the whole buffers behind the blocks, and that twice. */
function parcelling(remote: Store): Store {
  return overriding(remote, {
    put(holder, blocks, more) {
      const copies = gather(blocks.flatMap(({ query, data }) => [query, data]));
      const parcel = [...chunks(copies, 2)].map(([query, data]) => ({ query, data }) as Block);
      noteTraffic(copies);
      return remote.put(holder, transfer(parcel, buffersOf(copies)), more);
    },
    async get(holder, queries) {
      const blocks = await remote.get(holder, gather(queries));
      noteTraffic(blocks);
      return blocks;
    },
    has: (holder, queries) => remote.has(holder, gather(queries)),
  });
}

/** All that the page sends, receives or saves passes the store. */
function noteTraffic(parts: readonly (Uint8Array | undefined)[]): void {
  for (const part of parts) countGarbage(part?.length ?? 0);
}
