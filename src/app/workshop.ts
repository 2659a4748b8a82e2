import { pooledWorkshop } from "../trust/workshop.ts";
import { spawnWorker } from "./codec.ts";

export const workshop = pooledWorkshop(
  navigator.hardwareConcurrency,
  spawnWorker(() => new Worker(new URL("../../worker/trust-web.ts", import.meta.url), { type: "module" })),
);
