import { wrap } from "comlink";
import { abortable, onAbort } from "../../async/abort.ts";
import { keepErrorsAcrossThreads } from "../../async/remote.ts";
import { resuming } from "./resume.ts";
import {
  callChannel,
  mapShallow,
  moved,
  type Calls,
  type Method,
  type StreamHandle,
  type TabApi,
} from "./wire.ts";

/** One leader's peer, in this tab or another. */
export interface Backend {
  call(method: Method, args: unknown[]): unknown;
  /** Aborts when that tab no longer leads. */
  lost: AbortSignal;
}

type StreamMethod = { [M in Method]: ReturnType<TabApi[M]> extends ReadableStream ? M : never }[Method];

/** For each method that gives a stream: whether it gives the same values again, so that it can go on with a new leader. */
const REPEATABLE: Record<StreamMethod, boolean> = {
  read: true,
  readRange: true,
  readFolder: true,
  dhtGet: false,
};

export function localBackend(peer: TabApi, lost: AbortSignal): Backend {
  return { lost, call: (method, args) => (peer[method] as (...args: unknown[]) => unknown)(...args) };
}

export function remoteBackend(term: number, tab: string, lost: AbortSignal): Backend {
  const channel = callChannel(term, tab);
  keepErrorsAcrossThreads();
  const calls = wrap<Calls>(channel);
  onAbort(lost, () => channel.close());

  const borrow = (value: unknown) =>
    mapShallow(value, (part) => (isHandle(part) ? open(part.streamNumber) : part));
  const open = (stream: number): ReadableStream =>
    new ReadableStream({
      async pull(controller) {
        lost.throwIfAborted();
        const { done, value } = await abortable(calls.pull(stream), lost);
        if (done) controller.close();
        else controller.enqueue(borrow(value));
      },
      cancel: () => (lost.aborted ? undefined : abortable(calls.cancel(stream), lost)),
    });
  return { lost, call: async (method, args) => borrow(await calls.call(method, args)) };
}

function isHandle(value: unknown): value is StreamHandle {
  return typeof value === "object" && value !== null && "streamNumber" in value;
}

/** The peer, wherever it runs. A call that a leader did not answer before it left is put to the next. */
export function peerBehind(current: () => Promise<Backend>, watch: TabApi["watch"]): TabApi {
  async function call(method: Method, args: unknown[]): Promise<{ result: unknown; lost: AbortSignal }> {
    for (;;) {
      const backend = await current();
      const { lost } = backend;
      try {
        return { result: await abortable(Promise.resolve(backend.call(method, args)), lost), lost };
      } catch (error) {
        if (!lost.aborted) throw error;
      }
    }
  }

  function stream(method: StreamMethod, args: unknown[]): ReadableStream {
    const open = async () => {
      const { result, lost } = await call(method, args);
      return { stream: result as ReadableStream, lost };
    };
    return resuming(open(), REPEATABLE[method] ? open : () => Promise.reject(moved()));
  }

  return new Proxy({} as TabApi, {
    get(_, name: keyof TabApi | "then") {
      // Or `await` would take the peer for a promise.
      if (name === "then") return undefined;
      if (name === "watch") return watch;
      return (...args: unknown[]) =>
        name in REPEATABLE
          ? stream(name as StreamMethod, args)
          : call(name, args).then(({ result }) => result);
    },
  });
}
