import { availableParallelism } from "node:os";
import { pooledWorkshop } from "../trust/workshop.ts";
import { spawnThread } from "./codec.ts";

/** The build puts every chunk, and so this code, in the same folder as the worker. */
const WORKER_FILE = "trust-node.js";

/** Its idle threads do not keep the process alive. */
export const workshop = pooledWorkshop(
  availableParallelism(),
  spawnThread(new URL(WORKER_FILE, import.meta.url)),
);
