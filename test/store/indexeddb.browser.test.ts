import { deleteDB, openDB } from "idb";
import { expect, onTestFinished, test } from "vitest";
import { keptDrafts } from "../../src/app/publish/kept-drafts.ts";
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

test("a store that is deleted while open is lost, and reopens empty; one that is closed is not lost", async () => {
  const name = crypto.randomUUID();
  onTestFinished(() => deleteDB(name));
  const store = await openWorkerStore(name);
  const query = new Uint8Array(64);
  await store.put("a", [{ query, data: query }]);
  expect([await store.get("a", [query]), await store.isLost()]).toEqual([[query], false]);
  await deleteDB(name);
  expect(await store.isLost()).toBe(true);
  await store.reopen();
  expect([await store.get("a", [query]), await store.isLost()]).toEqual([[undefined], false]);
  await store.close();
  expect(await store.isLost()).toBe(false);
});

test("drafts of a newer format are refused and left untouched", async () => {
  onTestFinished(() => deleteDB("veldt-drafts"));
  await keptDrafts.keep("a", { options: {} });
  (await openDB("veldt-drafts", 2)).close();
  for (const use of [keptDrafts.recall, keptDrafts.forget])
    await expect(use("a")).rejects.toMatchObject({ problem: { code: "store-too-new", version: 2 } });
  const db = await openDB("veldt-drafts");
  expect([db.version, await db.getAll("drafts")]).toEqual([2, [{ options: {} }]]);
  db.close();
});
