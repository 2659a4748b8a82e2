import type { Remote } from "comlink";
import { Pool, type Spawn } from "../async/pool.ts";
import { keepErrorsAcrossThreads } from "../async/remote.ts";
import type * as tasks from "./tasks.ts";

export type Tasks = typeof tasks;

/** The proofs of work and the group arithmetic of this layer, done off the main thread. Every task is pure. */
export type Workshop = {
  [Name in keyof Tasks]: (...args: Parameters<Tasks[Name]>) => Promise<Awaited<ReturnType<Tasks[Name]>>>;
};

/** Work that is cut into this many parts keeps every thread busy. */
export const WORKSHOP_THREADS = 4;

/** No thread starts, and none of the tasks' code is loaded, before the first call. */
export function pooledWorkshop(cores: number, spawn: Spawn<Remote<Tasks>>): Workshop {
  keepErrorsAcrossThreads();
  const pool = new Pool(Math.min(cores, WORKSHOP_THREADS), spawn);
  return new Proxy({} as Workshop, {
    get:
      (_, name: keyof Tasks) =>
      (...args: unknown[]) =>
        pool.run((thread) => (thread[name] as (...args: unknown[]) => Promise<unknown>)(...args)),
  });
}
