/** A reader waits for no more than this many puts, which make 4 MiB of a file. */
const MAX_CALLS = 8;
/** How long a call that expects company waits for it, in milliseconds. */
const PATIENCE = 400;

interface Call<Input, Output> {
  holder: string;
  input: Input;
  patient: boolean;
  done: PromiseWithResolvers<Output>;
}

/**
 * An IndexedDB transaction costs as much as the half MiB that it writes. So calls go in rounds: one round at a time,
 * in one transaction, for all of a holder's calls that have had to wait. Holders never share one, so that nobody's
 * write fails for want of the room that another needs.
 */
export class Rounds<Input, Output> {
  readonly #work: (holder: string, inputs: Input[]) => Promise<Output[]>;
  #waiting: Call<Input, Output>[] = [];
  #busy = false;

  /** `work` resolves with an output for each input. */
  constructor(work: (holder: string, inputs: Input[]) => Promise<Output[]>) {
    this.#work = work;
  }

  /** A `patient` call waits for a full round, or for one that is not patient, but not for long. */
  join(holder: string, input: Input, patient = false): Promise<Output> {
    const call: Call<Input, Output> = { holder, input, patient, done: Promise.withResolvers() };
    const timer = patient ? setTimeout(() => this.#hurry([call]), PATIENCE) : undefined;
    this.#waiting.push(call);
    void this.#run();
    return call.done.promise.finally(() => clearTimeout(timer));
  }

  /** Resolves when none of the calls that have been made is still waiting for its round. */
  async drain(): Promise<void> {
    const calls = [...this.#waiting];
    this.#hurry(calls);
    await Promise.allSettled(calls.map(({ done }) => done.promise));
  }

  #hurry(calls: Call<Input, Output>[]): void {
    for (const call of calls) call.patient = false;
    void this.#run();
  }

  async #run(): Promise<void> {
    if (this.#busy) return;
    this.#busy = true;
    for (let next = this.#next(); next; next = this.#next()) {
      const [holder, calls] = next;
      this.#waiting = this.#waiting.filter((call) => !calls.includes(call));
      const outputs = this.#work(
        holder,
        calls.map(({ input }) => input),
      );
      calls.forEach(({ done }, index) => done.resolve(outputs.then((all) => all[index] as Output)));
      await outputs.catch(() => undefined);
    }
    this.#busy = false;
  }

  #next(): [string, Call<Input, Output>[]] | undefined {
    for (const [holder, calls] of Map.groupBy(this.#waiting, (call) => call.holder)) {
      if (calls.length >= MAX_CALLS || calls.some(({ patient }) => !patient))
        return [holder, calls.slice(0, MAX_CALLS)];
    }
    return undefined;
  }
}
