/** The DHT as a tab or a command uses it. Its code is a script of its own, which opening a link does not wait for. */
import { onAbort, scoped } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import type { Dht, Question, Result, Value } from "../dht/api.ts";
import { VeldtError } from "../errors/error.ts";
import type { Context } from "../files/context.ts";

const PUT_PATIENCE = 30 * SECOND;

export function dhtOnDemand({
  network,
  codec,
  clock,
}: Pick<Context, "network" | "codec" | "clock">): Context["dht"] {
  let started: Promise<Dht> | undefined;
  return async () => {
    const { startGuest } = await import("../dht/on-overlay.ts");
    return (started ??= startGuest({ overlay: network.overlay, codec, clock }));
  };
}

/** Gives up if no relay has taken the value after a while. */
export function putInTime(
  { dht, clock }: Pick<Context, "dht" | "clock">,
  value: Value,
  parent: AbortSignal,
): Promise<void> {
  return scoped(parent, async (signal, abort) => {
    const giveUp = () => abort(new VeldtError({ code: "stalled", stage: "relay" }));
    onAbort(signal, clock.after(PUT_PATIENCE, giveUp));
    await (await dht()).put(value, signal);
  });
}

export function resultStream(
  { dht }: Context,
  question: Question,
  lifetime: AbortSignal,
): ReadableStream<Result> {
  const cancelled = new AbortController();
  onAbort(
    cancelled.signal,
    onAbort(lifetime, () => cancelled.abort(lifetime.reason)),
  );
  const results = (async function* () {
    try {
      yield* (await dht()).get(question, cancelled.signal);
    } finally {
      cancelled.abort();
    }
  })();
  return new ReadableStream({
    async pull(controller) {
      const next = await results.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: () => cancelled.abort(),
  });
}
