import { Emitter } from "../async/emitter.ts";
import { Task } from "../async/task.ts";
import { toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { privateKeyFrom, publicKeyOf } from "../crypto/ecdsa.ts";
import { problemOf, VeldtError } from "../errors/error.ts";
import { formatLink } from "../formats/link.ts";
import { treeSize } from "../formats/tree.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";
import { encodeSource } from "./encode-folder.ts";
import { keepIn } from "./encode.ts";
import { Gauge } from "./gauge.ts";
import { persist, uploadCopy, withdrawCopy } from "./keep/client.ts";
import { linkTopic, sealEntry, type Entry } from "./link-entry.ts";
import { fileInfoOf, type Source } from "./source-file.ts";
import type { CopyState, FileInfo, Recipient, ShareState, ShareView } from "./views.ts";

export interface ShareRecord {
  id: string;
  link: string;
  topic: string;
  createdAt: number;
  file: FileInfo;
  /** Set once the whole file is in the store. */
  entry?: Entry;
  /** How long the relay is asked to keep a copy; 0 for no copy. */
  keepFor: number;
  /** Every relay that may hold a part of the file. */
  relays: string[];
  keptUntil?: number;
  withdrawing: boolean;
  /** It came from a backup, so its blocks are not here. */
  restored?: boolean;
}

/** Needed only while encoding, and never stored: afterwards nobody can change what the link leads to. */
interface Draft {
  source: Source;
  privateKey: Bytes;
}

export function shareTable({ store }: Pick<Context, "store">): Table<ShareRecord> {
  return new Table(store, "share");
}

/** A file or folder that is served from here: encrypted into the store, copied to a relay, and in the end withdrawn. */
export class Share {
  /** Fires when nothing is left of it, here or on a relay. */
  readonly gone = new Emitter();
  readonly #context: Context;
  readonly #task = new Task((error) => this.#fail(error));
  readonly #resumed = new Emitter();
  #record: ShareRecord;
  #draft: Draft | undefined;
  #paused = false;
  #state: () => ShareState = () => ({ phase: "elsewhere" });

  static create(context: Context, source: Source, keepFor: number, appUrl: string): Share {
    const privateKey = privateKeyFrom(context.random(64));
    const publicKey = publicKeyOf(privateKey);
    const file = fileInfoOf(source);
    const share = new Share(context, {
      id: `share-${toBase32(context.random(15))}`,
      link: formatLink(appUrl, publicKey),
      topic: linkTopic(publicKey),
      createdAt: context.clock.now(),
      file,
      keepFor,
      relays: [],
      withdrawing: false,
    });
    share.#draft = { source, privateKey };
    share.#showEncoding(new Gauge(context.clock, file.size));
    return share;
  }

  constructor(context: Context, record: ShareRecord) {
    this.#context = context;
    this.#record = record;
  }

  get id(): string {
    return this.#record.id;
  }

  view(recipientsOf: (topic: string) => Recipient[]): ShareView {
    const { id, link, file, createdAt, topic } = this.#record;
    return { id, link, file, createdAt, state: this.#state(), recipients: recipientsOf(topic) };
  }

  /** Takes up the share where its record says it stands. */
  start(): void {
    this.#task.start((signal) =>
      this.#context.locks.request(this.id, { signal }, async () => {
        // Whoever held the lock may have got further, or removed the share.
        const stored = this.#draft ? this.#record : await shareTable(this.#context).get(this.id);
        this.#record = stored ?? this.#record;
        if (!stored) this.gone.emit();
        else if (stored.withdrawing) await this.#withdraw(signal);
        else if (stored.restored) this.#showRestored(stored);
        else await this.#copy(stored.entry ?? (await this.#encode(signal)), signal);
      }),
    );
  }

  pause(): void {
    this.#paused = true;
    this.#context.changed();
  }

  resume(): void {
    const state = this.#state();
    this.#paused = false;
    this.#resumed.emit();
    if (state.phase === "failed" || (state.phase === "sharing" && state.copy.phase === "failed"))
      this.start();
    this.#context.changed();
  }

  stop(): Promise<void> {
    return this.#task.stop();
  }

  /** Stops serving at once. The relay's copy is withdrawn as soon as the relay can be reached. */
  async remove(): Promise<void> {
    await this.#task.stop();
    this.#draft = undefined;
    this.#show(() => ({ phase: "withdrawing" }));
    // Blocks first: a store that is full has no room for the record.
    await this.#dropBlocks();
    await this.#save({ withdrawing: true });
    this.start();
  }

  async #encode(signal: AbortSignal): Promise<Entry> {
    const { store, codec, clock, random } = this.#context;
    try {
      if (!this.#draft) throw new VeldtError({ code: "send-interrupted" });
      const { source, privateKey } = this.#draft;
      const { file } = this.#record;
      const gauge = new Gauge(clock, file.size);
      this.#showEncoding(gauge);
      if (treeSize(file.size).bytes > (await store.freeBytes())) throw new VeldtError({ code: "store-full" });
      await this.#save({});
      await this.#hold();

      const root = await encodeSource(source, {
        codec,
        secret: random(32),
        keep: keepIn(store, this.id),
        progress: (bytes) => {
          gauge.add(bytes);
          return this.#checkpoint(signal);
        },
      });
      const entry = await sealEntry(codec, privateKey, root, file);
      await store.flush();
      await this.#save({ entry });
      this.#draft = undefined;
      return entry;
    } catch (error) {
      this.#record = { ...this.#record, entry: undefined };
      await this.#dropBlocks();
      throw error;
    }
  }

  async #copy(entry: Entry, signal: AbortSignal): Promise<void> {
    const { clock, network } = this.#context;
    const { id, topic, keepFor } = this.#record;
    await this.#hold();
    if (keepFor > 0 && this.#record.keptUntil === undefined) {
      const keptUntil = await persist(clock, signal, async () => {
        this.#showCopy(() => ({ phase: "waiting-for-relay" }));
        const relay = await network.homeRelay(signal);
        await this.#save({ relays: [...new Set([...this.#record.relays, relay])] });

        const gauge = new Gauge(clock, entry.file.size);
        this.#showCopy(() => ({ phase: "uploading", progress: gauge.progress, paused: this.#paused }));
        const progress = (bytes: number, sent: boolean) => {
          if (sent) gauge.add(bytes);
          else gauge.skipTo(gauge.progress.doneBytes + bytes);
          return this.#checkpoint(signal);
        };
        return uploadCopy(this.#context, { relay, topic, holder: id, entry, keepFor, progress }, signal);
      });
      await this.#save({ keptUntil });
    }
    const until = this.#record.keptUntil;
    if (until === undefined) this.#showCopy(() => ({ phase: "none" }));
    else
      this.#showCopy(() =>
        clock.now() < until ? { phase: "kept", until } : { phase: "expired", at: until },
      );
  }

  async #withdraw(signal: AbortSignal): Promise<void> {
    const { clock, network } = this.#context;
    const { topic, relays, keptUntil = Infinity } = this.#record;
    this.#show(() => ({ phase: "withdrawing" }));
    await this.#dropBlocks();
    for (const relay of clock.now() < keptUntil ? relays : []) {
      await persist(clock, signal, async () => {
        await network.reach(relay, signal);
        await withdrawCopy(this.#context, relay, topic, signal);
      });
    }
    await shareTable(this.#context).delete(this.id);
    this.gone.emit();
  }

  /** Between batches: shows the progress, and waits out a pause. */
  async #checkpoint(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.#context.changed("progress");
    await this.#resumed.until(() => !this.#paused, signal);
  }

  #hold(): Promise<void> {
    const { id, topic, createdAt, entry } = this.#record;
    const state = entry ? "complete" : "preparing";
    return this.#context.catalog.hold({ topic, holder: id, state, at: createdAt, ublock: entry?.ublock });
  }

  async #dropBlocks(): Promise<void> {
    await this.#context.catalog.release({ topic: this.#record.topic, holder: this.id });
    await this.#context.store.drop(this.id);
  }

  #save(change: Partial<ShareRecord>): Promise<void> {
    this.#record = { ...this.#record, ...change };
    return shareTable(this.#context).put(this.id, this.#record);
  }

  #fail(error: unknown): void {
    const failure = { phase: "failed", problem: problemOf(error) } as const;
    if (this.#record.entry && !this.#record.withdrawing) this.#showCopy(() => failure);
    else this.#show(() => failure);
  }

  #showRestored({ keptUntil: until = 0 }: ShareRecord): void {
    this.#show(() =>
      this.#context.clock.now() < until
        ? { phase: "sharing", copy: { phase: "kept", until } }
        : { phase: "failed", problem: { code: "share-not-here" } },
    );
  }

  #showEncoding(gauge: Gauge): void {
    this.#show(() => ({ phase: "encoding", progress: gauge.progress, paused: this.#paused }));
  }

  #showCopy(copy: () => CopyState): void {
    this.#show(() => ({ phase: "sharing", copy: copy() }));
  }

  #show(state: () => ShareState): void {
    this.#state = state;
    this.#context.changed();
  }
}
