import { sleep } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { MINUTE, SECOND } from "../async/clock.ts";
import { Turns } from "../async/turns.ts";
import { problemOf } from "../errors/error.ts";
import type { Context } from "../files/context.ts";
import { checkLevel } from "../files/gap/api.ts";
import { checkLimits, limitsTable, loadLimits, type Limits } from "../files/limits.ts";
import { keepOwnerKey } from "../files/secrets.ts";
import { isCache, type Budget } from "../store/budget.ts";
import type { Snapshot, StorageReport, StoreState } from "./api.ts";

const ROUND_PERIOD = 2 * SECOND;

/** What the steward needs of its peer. */
export interface Estate {
  snapshot(): Snapshot;
  resume(id: string): Promise<void>;
  /** Stops and forgets everything, and leaves the store as it is. */
  unload(): Promise<void>;
  /** Takes up whatever the store holds that is not running. */
  load(): Promise<void>;
}

/** Applies the person's limits, resumes what ran out of room, and notices when the store is taken away. */
export class Steward {
  readonly #context: Context;
  readonly #budget: Budget;
  readonly #estate: Estate;
  readonly #mending = new Turns();
  /** For each transfer that has run out of room: how much there was at the last look, and when to try regardless. */
  readonly #waits = new Map<string, { freeBytes: number; backoff: Backoff; retryAt: number }>();
  #limits: Limits;
  #state: StoreState = { phase: "sound" };

  constructor(context: Context, budget: Budget, limits: Limits, estate: Estate) {
    this.#context = context;
    this.#budget = budget;
    this.#estate = estate;
    this.#limits = limits;
    this.#apply(limits);
  }

  view(): Pick<Snapshot, "limits" | "store"> {
    return { limits: this.#limits, store: this.#state };
  }

  #apply(limits: Limits): void {
    const { jobs, catalog, clock } = this.#context;
    this.#limits = limits;
    this.#budget.limit = limits.storageBytes || Infinity;
    jobs.sending.set(clock, limits.uploadRate);
    jobs.receiving.set(clock, limits.downloadRate);
    catalog.offerOthers(limits.helpOthers);
  }

  async setLimits(change: Partial<Limits>): Promise<void> {
    const limits = { ...this.#limits, ...change };
    checkLimits(limits);
    this.#apply(limits);
    await limitsTable(this.#context).put("limits", limits);
  }

  /** The anonymity level at which to start what was `asked` for. */
  level(asked = 0): number {
    return Math.max(checkLevel(asked), this.#limits.anonymity);
  }

  /** A backup may have raised the level in the store, and a wipe has taken it from there. */
  async keepHigherLevel(): Promise<void> {
    const { anonymity } = await loadLimits(this.#context);
    if (anonymity !== this.#limits.anonymity) await this.setLimits({ anonymity: this.level(anonymity) });
  }

  async report(): Promise<StorageReport> {
    const { store } = this.#context;
    const [holders, freeBytes] = await Promise.all([store.holders(), store.freeBytes()]);
    const report: StorageReport = { used: {}, cachedBytes: 0, freeBytes };
    for (const [holder, { bytes }] of holders) {
      if (isCache(holder)) report.cachedBytes += bytes;
      else report.used[holder] = bytes;
    }
    return report;
  }

  /** No event says that a disk has room again, so this looks, until `signal` aborts. */
  async watch(signal: AbortSignal): Promise<never> {
    for (;;) {
      await sleep(this.#context.clock, ROUND_PERIOD, signal);
      await this.mend();
      // A store that cannot be read fails the transfers too, and they say so. The next round tries again.
      await this.#resumeWhatFits(signal).catch(() => undefined);
    }
  }

  /**
   * Opens a store that was taken away. Transfers are stopped first, or they would write their state into a store
   * that no longer has their blocks. What was deleted stays deleted, since it may have been on purpose.
   */
  mend(): Promise<void> {
    const { store, clock, changed } = this.#context;
    return this.#mending.take(async () => {
      if (this.#state.phase !== "failed" && !(await store.isLost())) return;
      try {
        await this.#estate.unload();
        await store.reopen();
        const wiped = await keepOwnerKey(this.#context);
        await this.#estate.load();
        this.#state = wiped ? { phase: "wiped", at: clock.now() } : { phase: "sound" };
      } catch (error) {
        this.#state = { phase: "failed", problem: problemOf(error) };
      }
      changed();
    });
  }

  async #resumeWhatFits(signal: AbortSignal): Promise<void> {
    const { store, clock } = this.#context;
    const { shares, downloads, publications } = this.#estate.snapshot();
    const transfers = [
      ...downloads.map((each) => ({ ...each, size: each.contents?.wantedBytes ?? each.file?.size ?? 0 })),
      ...[...shares, ...publications].map((each) => ({ ...each, size: each.file.size })),
    ];
    for (const id of this.#waits.keys())
      if (!transfers.some((each) => each.id === id)) this.#waits.delete(id);

    for (const { id, state, size } of transfers) {
      if (state.phase !== "failed" || state.problem.code !== "store-full") continue;
      const [freeBytes, { bytes }] = await Promise.all([store.freeBytes(), store.usage(id)]);
      const known = this.#waits.get(id);
      const backoff = known?.backoff ?? new Backoff(4 * SECOND, 5 * MINUTE);
      const wait = known ?? { freeBytes, backoff, retryAt: clock.now() + backoff.next() };
      // Browsers overstate the room, so an estimate that has not grown is believed less and less often.
      const hopeful = freeBytes > wait.freeBytes + size / 100 || clock.now() >= wait.retryAt;
      this.#waits.set(id, Object.assign(wait, { freeBytes }));
      if (!hopeful || freeBytes < size - bytes || signal.aborted) continue;
      wait.retryAt = clock.now() + backoff.next();
      await this.#estate.resume(id);
    }
  }
}
