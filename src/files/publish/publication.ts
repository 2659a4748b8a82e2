import { Emitter } from "../../async/emitter.ts";
import { Task } from "../../async/task.ts";
import { problemOf, VeldtError } from "../../errors/error.ts";
import type { Context } from "../context.ts";
import { Gauge } from "../gauge.ts";
import { persist } from "../keep/client.ts";
import type { CopyState } from "../views.ts";
import type { Draft } from "./drafts.ts";
import { storePublication } from "./encode.ts";
import { migrate, migrationOf } from "./migrate.ts";
import { publicationTable, type PublicationRecord } from "./records.ts";
import { copiesToWithdraw, endPublication, withdrawFrom } from "./remove.ts";
import { announce, leaveCopy } from "./spread.ts";
import type { MigrationState, PublicationState, PublicationView } from "./views.ts";

/** A kept draft is a second copy beside the blocks, and the rest of the store needs room too. */
const DRAFT_ROOM_FACTOR = 3;

/** Takes one publication from wherever its record says it stands to being published, or to being gone. */
export class Publication {
  /** Fires when it has been stored, which may have replaced an earlier one. */
  readonly stored = new Emitter();
  readonly gone = new Emitter();
  readonly #context: Context;
  readonly #task = new Task((error) => this.#show(() => ({ phase: "failed", problem: problemOf(error) })));
  #record: PublicationRecord;
  #draft: Draft | undefined;
  #moving: (() => MigrationState) | undefined;
  #state: () => PublicationState = () => ({ phase: "queued" });

  constructor(context: Context, record: PublicationRecord, draft?: Draft) {
    this.#context = context;
    this.#record = record;
    this.#draft = draft;
  }

  view(): PublicationView {
    const { id, file, content, keywords, channel, createdAt, terms } = this.#record;
    const { anonymity = 0 } = terms;
    const migration = anonymity > 0 ? (this.#moving?.() ?? migrationOf(this.#record)) : undefined;
    return {
      id,
      file,
      uri: content?.uri,
      keywords,
      channel,
      createdAt,
      anonymity,
      migration,
      state: this.#state(),
    };
  }

  start(): void {
    const { locks } = this.#context;
    this.#task.start((signal) => locks.request(this.#record.id, { signal }, () => this.#run(signal)));
  }

  /** Tries again what has failed. */
  resume(): void {
    const state = this.#state();
    if (state.phase === "failed" || (state.phase === "published" && state.copy.phase === "failed"))
      this.start();
  }

  stop(): Promise<void> {
    return this.#task.stop();
  }

  /** Stops serving at once. The relay's copy is withdrawn as soon as the relay can be reached. */
  async remove(): Promise<void> {
    await this.#task.stop();
    this.#show(() => ({ phase: "withdrawing" }));
    await this.#forgetDraft();
    this.#record = await endPublication(this.#context, this.#record, "withdrawing");
    this.start();
  }

  async #run(signal: AbortSignal): Promise<void> {
    // Whoever held the lock may have got further, or removed it.
    const stored = this.#draft ? this.#record : await publicationTable(this.#context).get(this.#record.id);
    if (!stored) {
      this.gone.emit();
      return;
    }
    this.#record = stored;
    if (stored.ended === "withdrawing") return this.#withdraw(signal);
    if (!stored.content) await this.#encode(signal);

    const { createdAt, terms } = this.#record;
    const { clock } = this.#context;
    const expiry = createdAt + terms.lifetime;
    const spread = () => (terms.anonymity ? this.#migrate(terms.anonymity, signal) : this.#spread(signal));
    const copy = clock.now() < expiry ? await spread() : undefined;
    this.#show(() =>
      copy && clock.now() < expiry ? { phase: "published", copy: copy() } : { phase: "expired", at: expiry },
    );
  }

  async #encode(signal: AbortSignal): Promise<void> {
    const { jobs, store, clock, changed } = this.#context;
    const { source, options } = await this.#secureDraft();
    const { size } = this.#record.file;
    const encode = async () => {
      if (size > (await store.freeBytes())) throw new VeldtError({ code: "store-full" });
      const gauge = new Gauge(clock, size);
      this.#show(() => ({ phase: "encoding", progress: gauge.progress }));
      const progress = (bytes: number) => {
        signal.throwIfAborted();
        gauge.add(bytes);
        changed();
      };
      return storePublication(this.#context, this.#record, source, { ...options, progress }, signal);
    };
    this.#record = await jobs.encoding.run(signal, encode, options.priority);
    await this.#forgetDraft();
    this.stored.emit();
  }

  /** Keeps a new draft, or recalls one after a restart. One that cannot be kept is published all the same. */
  async #secureDraft(): Promise<Draft> {
    const { drafts, store } = this.#context;
    const { id, file } = this.#record;
    const draft = this.#draft ?? (await drafts?.recall(id));
    if (!draft) throw new VeldtError({ code: "publish-interrupted" });
    if (draft === this.#draft) {
      await publicationTable(this.#context).put(id, this.#record);
      if (DRAFT_ROOM_FACTOR * file.size < (await store.freeBytes()))
        await drafts?.keep(id, draft).catch(() => undefined);
    }
    return draft;
  }

  async #forgetDraft(): Promise<void> {
    this.#draft = undefined;
    await this.#context.drafts?.forget(this.#record.id);
  }

  /** A copy that the relay refuses leaves the publication standing, served from here. */
  async #spread(signal: AbortSignal): Promise<() => CopyState> {
    const { clock, changed } = this.#context;
    const record = this.#record;
    let refusal: CopyState | undefined;
    if (record.terms.keepFor > 0 && record.keptUntil === undefined) {
      this.#show(() => ({ phase: "announcing", copy: { phase: "waiting-for-relay" } }));
      const begin = () => {
        const gauge = new Gauge(clock, record.file.size);
        this.#show(() => ({
          phase: "announcing",
          copy: { phase: "uploading", progress: gauge.progress, paused: false },
        }));
        return (bytes: number) => {
          gauge.add(bytes);
          changed();
        };
      };
      record.announced = false;
      await leaveCopy(this.#context, record, begin, signal).catch((error: unknown) => {
        signal.throwIfAborted();
        refusal = { phase: "failed", problem: problemOf(error) };
      });
    }

    const { keptUntil: until } = record;
    const copy = (): CopyState => {
      if (until === undefined) return refusal ?? { phase: "none" };
      return clock.now() < until ? { phase: "kept", until } : { phase: "expired", at: until };
    };
    this.#show(() => ({ phase: "announcing", copy: copy() }));
    if (!record.announced) await announce(this.#context, record, signal);
    return copy;
  }

  /** It is served from here all the while. */
  async #migrate(level: number, signal: AbortSignal): Promise<() => CopyState> {
    const { clock, changed } = this.#context;
    const gap = await this.#context.gap();
    const begin = () => {
      const gauge = new Gauge(clock, this.#record.file.size);
      this.#moving = () => ({ phase: "moving", progress: gauge.progress, waitingOn: gap.obstacle(level) });
      this.#show(() => ({ phase: "announcing", copy: { phase: "none" } }));
      return (bytes: number) => {
        gauge.add(bytes);
        changed();
      };
    };
    await migrate(this.#context, this.#record, begin, signal).finally(() => (this.#moving = undefined));
    return () => ({ phase: "none" });
  }

  async #withdraw(signal: AbortSignal): Promise<void> {
    const context = this.#context;
    this.#show(() => ({ phase: "withdrawing" }));
    for (const { peer } of await copiesToWithdraw(context, this.#record))
      await persist(context.clock, signal, () => withdrawFrom(context, peer, this.#record, signal));
    await publicationTable(context).delete(this.#record.id);
    this.gone.emit();
  }

  #show(state: () => PublicationState): void {
    this.#state = state;
    this.#context.changed();
  }
}
