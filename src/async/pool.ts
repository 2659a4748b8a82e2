import { reasonOf, VeldtError } from "../errors/error.ts";

export interface Thread<Api> {
  api: Api;
  /** Told when the thread gets work after having none, and when it has none again. */
  setBusy?(busy: boolean): void;
  terminate(): void;
}

/** Starts a thread. `onFailure` is to be called, later, if it does not load or if it dies. */
export type Spawn<Api> = (onFailure: (cause: unknown) => void) => Thread<Api>;

interface Member<Api> {
  thread: Thread<Api>;
  /** Each job in flight, as the function that rejects it. */
  jobs: Set<(error: Error) => void>;
}

/**
 * Gives each job to the least busy thread, and starts another only when all have `depth` jobs. A thread that fails takes
 * its jobs with it, and is replaced when needed. Nothing queues here: callers bound what they have in flight.
 */
export class Pool<Api> {
  readonly #size: number;
  readonly #depth: number;
  readonly #spawn: Spawn<Api>;
  readonly #members = new Set<Member<Api>>();
  #closed: Error | undefined;

  constructor(size: number, spawn: Spawn<Api>, depth = 1) {
    this.#depth = depth;
    this.#size = size;
    this.#spawn = spawn;
  }

  async run<Result>(job: (api: Api) => Promise<Result>): Promise<Result> {
    if (this.#closed) throw this.#closed;
    const { thread, jobs } = this.#choose();
    const failure = Promise.withResolvers<never>();
    if (jobs.size === 0) thread.setBusy?.(true);
    jobs.add(failure.reject);
    try {
      return await Promise.race([job(thread.api), failure.promise]);
    } finally {
      jobs.delete(failure.reject);
      if (jobs.size === 0) thread.setBusy?.(false);
    }
  }

  /** Ends every thread. Jobs in flight, and any later ones, are rejected. */
  close(): void {
    this.#closed ??= new Error("the worker threads have been closed");
    for (const member of this.#members) this.#dismiss(member, this.#closed);
  }

  #choose(): Member<Api> {
    const [leastBusy] = [...this.#members].sort((a, b) => a.jobs.size - b.jobs.size);
    if (leastBusy && (leastBusy.jobs.size < this.#depth || this.#members.size >= this.#size))
      return leastBusy;

    const thread = this.#spawn((cause) => {
      const reason = `a worker thread failed (${reasonOf(cause)})`;
      this.#dismiss(member, new VeldtError({ code: "unexpected", reason }, { cause }));
    });
    const member: Member<Api> = { thread, jobs: new Set() };
    this.#members.add(member);
    return member;
  }

  #dismiss(member: Member<Api>, error: Error): void {
    if (!this.#members.delete(member)) return;
    member.thread.terminate();
    for (const reject of member.jobs) reject(error);
  }
}
