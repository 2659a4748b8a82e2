/** GAP as a tab or a command uses it. Its code is a script of its own, which opening a link does not wait for. */
import { sleep } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import type { Gap } from "../files/gap/api.ts";
import type { GuestParts } from "../files/gap/guest.ts";

/** A peer with no anonymous work of its own begins to answer for others after this long. */
const DUE_COURSE = 3 * SECOND;

export class GapOnDemand {
  running: Gap | undefined;
  readonly #parts: GuestParts;
  readonly #lifetime: AbortSignal;
  #started: Promise<Gap> | undefined;

  constructor(parts: GuestParts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
  }

  /** Unless it is running. */
  readonly start = async (): Promise<Gap> => {
    const { Guest } = await import("../files/gap/guest.ts");
    this.#lifetime.throwIfAborted();
    return (this.running = await (this.#started ??= Guest.start(this.#parts, this.#lifetime)));
  };

  /** Takes up the user's limits as they now stand. Whatever needs GAP starts it by itself, and reports a failure. */
  reconsider(): void {
    const { clock, limits } = this.#parts;
    if (this.running) this.running.reconsider();
    else
      sleep(clock, limits().anonymity > 0 ? 0 : DUE_COURSE, this.#lifetime)
        .then(this.start)
        .catch(() => undefined);
  }
}
