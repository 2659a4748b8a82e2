import { deleteDB, openDB } from "idb";
import { onTestFinished } from "vitest";
import { openWorkerStore } from "../../src/app/store.ts";
import { testStore } from "./suite.ts";

testStore(async () => {
  const name = crypto.randomUUID();
  onTestFinished(() => deleteDB(name));
  return {
    open: () => openWorkerStore(name),
    markVersion: async (version) => (await openDB(name, version)).close(),
    async dump() {
      const db = await openDB(name);
      const rows = await Promise.all([...db.objectStoreNames].map((table) => db.getAll(table)));
      db.close();
      return { version: db.version, rows };
    },
  };
});
