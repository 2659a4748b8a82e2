import * as tasks from "../../src/trust/tasks.ts";

/** A workshop in the test's own thread. Values are cloned on the way in and out, as they are between threads. */
export const workshop = Object.fromEntries(
  Object.entries(tasks).map(([name, task]) => [
    name,
    async (...args) => {
      const copies = structuredClone(args);
      await new Promise(setImmediate);
      return structuredClone(await task(...copies));
    },
  ]),
);
