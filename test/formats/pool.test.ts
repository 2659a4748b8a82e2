import { expect, test } from "vitest";
import { Pool } from "../../src/async/pool.ts";

function poolOf(size) {
  const threads = [];
  const pool = new Pool(size, (fail) => {
    const thread = {
      api: threads.length,
      fail,
      busy: false,
      ended: false,
      setBusy: (busy) => (thread.busy = busy),
      terminate: () => (thread.ended = true),
    };
    threads.push(thread);
    return thread;
  });
  /** Starts a job that lasts until it is finished from outside. */
  const start = () => {
    const { promise, resolve } = Promise.withResolvers();
    let thread;
    const result = pool.run((api) => {
      thread = api;
      return promise;
    });
    const finish = (value) => {
      resolve(value);
      return result;
    };
    return { thread, result, finish };
  };
  return { pool, threads, start };
}

test("a thread starts only when all the others are busy, and never beyond the pool's size", async () => {
  const { threads, start } = poolOf(2);
  expect(threads).toHaveLength(0);
  await start().finish();
  await start().finish();
  expect(threads).toHaveLength(1);
  expect([start(), start(), start(), start()].map(({ thread }) => thread)).toEqual([0, 1, 0, 1]);
});

test("a job goes to the least busy thread", async () => {
  const { start } = poolOf(2);
  const jobs = [start(), start(), start(), start()];
  await jobs[1].finish();
  expect(start().thread).toBe(1);
});

test("a thread is busy until its last job has ended, well or badly", async () => {
  const { threads, start } = poolOf(1);
  const [first, second] = [start(), start()];
  expect(await first.finish("done")).toBe("done");
  expect(threads[0].busy).toBe(true);
  await expect(second.finish(Promise.reject(new Error("no good")))).rejects.toThrow("no good");
  expect(threads[0]).toMatchObject({ busy: false, ended: false });
});

test("a thread that fails rejects its own jobs and is replaced", async () => {
  const { threads, start } = poolOf(2);
  const [lost, spared] = [start(), start()];
  threads[0].fail(new Error("out of memory"));
  await expect(lost.result).rejects.toThrow("a worker thread failed (out of memory)");
  expect(threads[0].ended).toBe(true);
  expect(start().thread).toBe(2);
  expect(await spared.finish("done")).toBe("done");
});

test("closing ends the threads, and rejects jobs in flight and later ones", async () => {
  const { pool, threads, start } = poolOf(2);
  const job = start();
  pool.close();
  await expect(job.result).rejects.toThrow("closed");
  await expect(start().result).rejects.toThrow("closed");
  expect(threads.map(({ ended }) => ended)).toEqual([true]);
});
