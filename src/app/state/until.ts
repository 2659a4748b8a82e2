import { effect } from "@preact/signals";

/** Resolves with the first value that `probe`, which reads signals, has to give. */
export async function until<T>(probe: () => T | undefined): Promise<T> {
  const found = Promise.withResolvers<T>();
  const stop = effect(() => {
    const value = probe();
    if (value !== undefined) found.resolve(value);
  });
  return found.promise.finally(stop);
}
