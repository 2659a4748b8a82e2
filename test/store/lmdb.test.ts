import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { open } from "lmdb";
import { expect, test } from "vitest";
import { temporaryFolder, temporaryStore } from "../support/disk.ts";
import { KiB, MiB, sha256 } from "../support/files.ts";
import { testStore } from "./suite.ts";

testStore(async () => {
  const path = await temporaryFolder();
  return {
    open: () => temporaryStore({ path }),
    async markVersion(version) {
      const root = open({ path, noSubdir: false });
      await root.openDB({ name: "meta", encoding: "json" }).put("version", version);
      await root.close();
    },
    dump: async () => sha256(await readFile(join(path, "data.mdb"))),
  };
});

test("the room of dropped blocks counts as free, although the file does not shrink", async () => {
  const store = await temporaryStore({ freeBytes: async () => 0 });
  const data = new Uint8Array(32 * KiB);
  await store.put(
    "a",
    Array.from({ length: 128 }, (_, index) => ({ query: new Uint8Array(64).fill(index), data })),
  );
  expect(await store.freeBytes()).toBeLessThan(MiB);
  await store.drop("a");
  expect(await store.freeBytes()).toBeGreaterThan(4 * MiB);
});

test("a place where no store can be is named", async () => {
  const path = join(await temporaryFolder(), "file");
  await writeFile(path, "");
  await expect(temporaryStore({ path })).rejects.toMatchObject({
    problem: { code: "store-unavailable", reason: expect.stringContaining(path) },
  });
});
