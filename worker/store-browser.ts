import { expose, transfer, type Endpoint } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import { buffersOf, giveBack, tradingSpares } from "../src/async/spares.ts";
import { openIndexedDbStore } from "../src/store/indexeddb.ts";
import { overriding, type Store } from "../src/store/store.ts";

async function freeBytes(): Promise<number> {
  const { quota = Infinity, usage = 0 } = await navigator.storage.estimate();
  return Math.max(0, quota - usage);
}

/** Blocks come as this thread's own copies, and leave without being copied. */
function served(store: Store): Store {
  return overriding(store, {
    put: (holder, blocks, more) =>
      store.put(holder, blocks, more).finally(() => giveBack(blocks.map(({ data }) => data))),
    async get(holder, queries) {
      const blocks = await store.get(holder, queries);
      return transfer(blocks, buffersOf(blocks));
    },
  });
}

keepErrorsAcrossThreads();
const api = {
  /** Adds the store's own methods. */
  async open(name: string) {
    Object.assign(api, served(await openIndexedDbStore(name, freeBytes)));
  },
};
expose(api, tradingSpares(self as Endpoint));
