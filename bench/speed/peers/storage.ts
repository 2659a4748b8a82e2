/** A browser's two places for bytes with nothing on top, used as the store uses IndexedDB: from a worker, in packs. */
import { arrive, atRest, processesOf } from "../browsers.ts";
import { serveSite } from "./site.ts";

/** Runs in the worker. */
function serve() {
  const [PACK, PACKS_AT_ONCE] = [512 * 1024, 8];
  const pack = new Uint8Array(PACK);
  for (let at = 0; at < PACK; at += 65536) crypto.getRandomValues(pack.subarray(at, at + 65536));
  const heard = (target, name) => new Promise((resolve) => target.addEventListener(name, resolve));

  const engines = {
    async IndexedDB(writing, size) {
      const request = indexedDB.open("packs");
      request.onupgradeneeded = () => request.result.createObjectStore("packs");
      await heard(request, "success");
      for (let key = 0; key < size / PACK;) {
        const mode = writing ? "readwrite" : "readonly";
        const transaction = request.result.transaction("packs", mode, { durability: "relaxed" });
        const packs = transaction.objectStore("packs");
        if (writing) for (let count = 0; count < PACKS_AT_ONCE; count++) packs.put(pack, key++);
        else packs.get(key++).onsuccess = ({ target }) => pack.set(target.result);
        await heard(transaction, "complete");
      }
    },
    async OPFS(writing, size) {
      const folder = await navigator.storage.getDirectory();
      const file = await (await folder.getFileHandle("packs", { create: true })).createSyncAccessHandle();
      for (let at = 0; at < size; at += PACK) file[writing ? "write" : "read"](pack, { at });
      file.close();
    },
  };
  onmessage = ({ data: [engine, ...args] }) => engines[engine](...args).then(postMessage);
}

function ask(order) {
  const worker = (globalThis.worker ??= new Worker("/worker.js"));
  worker.postMessage(order);
  return new Promise((resolve) => (worker.onmessage = () => resolve(undefined)));
}

/** The figures are the CPU time of all the browser's processes. */
export function bareStore(engine, size) {
  const run = async (lab) => {
    const { url } = await serveSite(lab, "127.0.0.1", { "/worker.js": `(${serve})()` });
    const person = await arrive(lab, url);
    await person.page.goto(url);
    await atRest(person);
    const list = await processesOf(person);
    const used = async () => (await list()).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
    const cost = async (writing) => {
      const before = await used();
      await person.page.evaluate(ask, [engine, writing, size]);
      return (1000 * ((await used()) - before)) / (size / 1e6);
    };
    return { writing: await cost(true), reading: await cost(false) };
  };
  return { name: engine, run };
}
