/** Background work that can be stopped and started again, and never runs twice at once. */
export class Task {
  #controller = new AbortController();
  #ended: Promise<void> = Promise.resolve();
  readonly #onError: (error: unknown) => void;

  /** `onError` hears of every failure, except of work that had been told to stop. */
  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  /** Stops the current work, and starts `work` once that has ended. */
  start(work: (signal: AbortSignal) => Promise<void>): void {
    const stopped = this.stop();
    const { signal } = (this.#controller = new AbortController());
    this.#ended = stopped
      .then(() => (signal.aborted ? undefined : work(signal)))
      .catch((error: unknown) => {
        if (!signal.aborted) this.#onError(error);
      });
  }

  stop(): Promise<void> {
    this.#controller.abort();
    return this.#ended;
  }
}
