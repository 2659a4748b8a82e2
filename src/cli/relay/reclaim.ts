import { performance } from "node:perf_hooks";
import { sleep } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { collectGarbage } from "../collect.ts";

/** Longer than libp2p's timers keep a closed connection alive. */
const PERIOD = 20 * SECOND;
/** The share of its time that an idle relay works. */
const IDLE = 0.1;
/** A rush leaves garbage that is released in steps: by timers, and by the finalizers of native objects. */
const COLLECTIONS = 3;

/**
 * Hands memory back to the system once a rush is over. V8 collects only as it allocates, so an idle process would
 * keep its garbage, and the native connections and buffers that hang on it.
 */
export async function reclaimMemory(clock: Clock, signal: AbortSignal): Promise<never> {
  for (let due = 0; ;) {
    const start = performance.eventLoopUtilization();
    await sleep(clock, PERIOD, signal);
    if (performance.eventLoopUtilization(start).utilization > IDLE) due = COLLECTIONS;
    else if (due > 0) {
      due--;
      await collectGarbage();
    }
  }
}
