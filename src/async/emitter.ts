import { abortable } from "./abort.ts";

/** One kind of event. Every subscription returns the function that ends it. */
export class Emitter<T = void> {
  readonly #listeners = new Set<(value: T) => void>();

  on(listener: (value: T) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  emit(value: T): void {
    for (const listener of [...this.#listeners]) listener(value);
  }

  async next(signal: AbortSignal): Promise<T> {
    const event = Promise.withResolvers<T>();
    return abortable(event.promise, signal).finally(this.on(event.resolve));
  }

  /** Calls `probe` now and after every event, until it returns something truthy. */
  async until<R>(probe: () => R | undefined | false, signal: AbortSignal): Promise<R> {
    for (;;) {
      const found = probe();
      if (found) return found;
      await this.next(signal);
    }
  }
}
