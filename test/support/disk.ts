/** Folders and stores that last for one test. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { openLmdbStore } from "../../src/store/lmdb.ts";

const PLENTY = 1e12;

export async function temporaryFolder() {
  const path = await mkdtemp(join(tmpdir(), "veldt-test-"));
  onTestFinished(() => rm(path, { recursive: true, force: true }));
  return path;
}

export async function temporaryStore({ path = undefined, freeBytes = async () => PLENTY } = {}) {
  const store = await openLmdbStore(path ?? (await temporaryFolder()), freeBytes);
  onTestFinished(() => store.close());
  return store;
}
