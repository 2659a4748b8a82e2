import { Session } from "node:inspector/promises";
import { setImmediate } from "node:timers/promises";

/** Runs a full collection, through a session that is within the process and opens no port. */
export async function collectGarbage(): Promise<void> {
  const session = new Session();
  session.connect();
  try {
    await session.post("HeapProfiler.collectGarbage");
  } finally {
    // The session is left only once its own callback has returned.
    await setImmediate();
    session.disconnect();
  }
}
