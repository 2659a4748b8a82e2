/**
 * Applies `work` to up to `width` items at once and yields the results in order. Nothing is read ahead of the
 * consumer beyond that, so memory does not grow with the input. However it ends, no work is left running.
 */
export async function* mapInOrder<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  width: number,
  work: (item: T) => Promise<R>,
): AsyncGenerator<R, void> {
  const running: Promise<R>[] = [];
  try {
    for await (const item of items) {
      const result = work(item);
      // A failure surfaces when its turn comes; until then it must not count as unhandled.
      result.catch(() => undefined);
      running.push(result);
      if (running.length >= width) yield await (running.shift() as Promise<R>);
    }
    for (let result = running.shift(); result; result = running.shift()) yield await result;
  } finally {
    await Promise.allSettled(running);
  }
}

export function* chunks<T>(items: readonly T[], size: number): Generator<T[], void> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Cuts `items` into runs of at most `maxCount` that weigh at most `maxWeight`. A heavier item goes alone. */
export function* groups<T>(
  items: Iterable<T>,
  maxCount: number,
  maxWeight: number,
  weigh: (item: T) => number,
): Generator<T[], void> {
  let group: T[] = [];
  let total = 0;
  for (const item of items) {
    const weight = weigh(item);
    if (group.length === maxCount || (group.length > 0 && total + weight > maxWeight)) {
      yield group;
      [group, total] = [[], 0];
    }
    group.push(item);
    total += weight;
  }
  if (group.length > 0) yield group;
}

/** `Array.fromAsync`, which Node 20 lacks. */
export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** A stream that takes nothing from `items` until it is read. Cancelling it calls `interrupt`, to end a wait. */
export function streamOf<T>(items: AsyncGenerator<T, void>, interrupt?: () => void): ReadableStream<T> {
  const source: UnderlyingDefaultSource<T> = {
    async pull(controller) {
      const next = await items.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    async cancel() {
      interrupt?.();
      await items.return();
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

/** Safari cannot iterate over a stream. Leaving the loop cancels it. */
export async function* valuesOf<T>(stream: ReadableStream<T>): AsyncGenerator<T, void> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    // This rejects only with a read error, which is already on its way to the caller.
    await reader.cancel().catch(() => undefined);
  }
}
