/** What arrives is written under a hidden name beside its own, and gets that only when it is whole. */
import { createHash, randomUUID } from "node:crypto";
import { readdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { isRunning } from "./processes.ts";

/** A fresh name. Drafts of the same `path` that a killed command has left are deleted first: they can be large. */
export async function draftFor(path: string): Promise<string> {
  const folder = dirname(path);
  const prefix = `.veldt-${createHash("sha256").update(basename(path)).digest("hex").slice(0, 16)}-`;
  const abandoned = (name: string) =>
    name.startsWith(prefix) && !isRunning(parseInt(name.slice(prefix.length)));
  // A folder may be written to that cannot be listed, and hold drafts that are another user's.
  const names = await readdir(folder).catch(() => []);
  await Promise.allSettled(
    names.filter(abandoned).map((name) => rm(join(folder, name), { recursive: true })),
  );
  return join(folder, `${prefix}${process.pid}-${randomUUID()}.part`);
}
