import { expose, proxy } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import { openIndexedDbStore } from "../src/store/indexeddb.ts";

async function freeBytes(): Promise<number> {
  const { quota = Infinity, usage = 0 } = await navigator.storage.estimate();
  return Math.max(0, quota - usage);
}

keepErrorsAcrossThreads();
expose(async (name: string) => proxy(await openIndexedDbStore(name, freeBytes)));
