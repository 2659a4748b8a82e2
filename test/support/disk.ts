/** Folders and stores that last for one test. */
import { execFileSync } from "node:child_process";
import { mkdtemp, rm, statfs, writeFile } from "node:fs/promises";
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

/** A file system of its own, which takes the mount namespace that `npm test` runs in. */
export async function smallDisk(size = "8m") {
  const path = await temporaryFolder();
  execFileSync("mount", ["-t", "tmpfs", "-o", `size=${size}`, "tmpfs", path]);
  onTestFinished(() => void execFileSync("umount", ["--lazy", path]));
  const freeBytes = () => statfs(path).then(({ bavail, bsize }) => bavail * bsize);
  const ballast = join(path, "ballast");
  return {
    path,
    freeBytes,
    openStore: () => temporaryStore({ path: join(path, "store"), freeBytes }),
    fill: async () => writeFile(ballast, new Uint8Array(await freeBytes()), { flag: "a" }),
    clear: () => rm(ballast),
  };
}
