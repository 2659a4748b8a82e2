import { expose } from "comlink";
import { onAbort } from "../../async/abort.ts";
import { keepErrorsAcrossThreads } from "../../async/remote.ts";
import { callChannel, mapShallow, presenceLock, type Calls, type StreamHandle, type TabApi } from "./wire.ts";

/** Answers one view's calls. Resolves when that tab has gone, or `signal` aborts. */
export async function serveTab(peer: TabApi, term: number, tab: string, signal: AbortSignal): Promise<void> {
  const streams = new Map<number, ReadableStreamDefaultReader<unknown>>();
  let count = 0;
  const lend = (value: unknown) =>
    mapShallow(value, (part) => {
      if (!(part instanceof ReadableStream)) return part;
      streams.set(++count, part.getReader());
      return { streamNumber: count } satisfies StreamHandle;
    });

  const calls: Calls = {
    call: async (method, args) => lend(await (peer[method] as (...args: unknown[]) => unknown)(...args)),
    async pull(stream) {
      const next = await streams.get(stream)?.read();
      if (!next || next.done) streams.delete(stream);
      return { done: next?.done ?? true, value: lend(next?.value) };
    },
    async cancel(stream) {
      const reader = streams.get(stream);
      streams.delete(stream);
      // It rejects only with a read error, which its reader has heard of.
      await reader?.cancel().catch(() => undefined);
    },
  };

  const channel = callChannel(term, tab);
  keepErrorsAcrossThreads();
  expose(calls, channel);
  const release = onAbort(signal, () => channel.close());
  await navigator.locks.request(presenceLock(tab), { signal }, () => undefined).catch(() => undefined);
  release();
  channel.close();
  await Promise.all([...streams.keys()].map((stream) => calls.cancel(stream)));
}
