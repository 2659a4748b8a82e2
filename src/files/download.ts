import { scoped } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import { streamOf, valuesOf } from "../async/pipeline.ts";
import { Task } from "../async/task.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { malformed, problemOf, VeldtError } from "../errors/error.ts";
import type { FileRef } from "../formats/chk.ts";
import { DIRECTORY_TYPE, isDirectory, MAX_DIRECTORY_BYTES } from "../formats/directory.ts";
import { approach } from "./approach.ts";
import type { Context } from "./context.ts";
import { conceal, downloadTable, type DownloadRecord } from "./download-record.ts";
import { readMemberRange, readMembers } from "./folder-read.ts";
import { FolderTree } from "./folder-tree.ts";
import type { FetchEvents, Supply } from "./supply.ts";
import { Gauge } from "./gauge.ts";
import { rootOf, type Entry } from "./link-entry.ts";
import { Playhead } from "./playhead.ts";
import { covers, union, type Selection } from "./selection.ts";
import { readFile, readStart, totalSize, type Shelf } from "./stored-tree.ts";
import type { DownloadState, DownloadView, FileInfo, FolderContents, FolderMember } from "./views.ts";

/** Opening a link is consent to this much traffic and storage, and no more. */
const ASK_ABOVE_BYTES = 256 * 1024 * 1024;
/** After this long without a block, the view says what the download is waiting for. */
const STALL_TIME = 2 * SECOND;
/** How often the count of bytes by route is stored while they arrive. */
const TALLY_PERIOD = SECOND;

/** Ends a run that needs the person's consent to go on. */
class Question extends Error {
  readonly state: DownloadState;

  constructor(state: DownloadState) {
    super("the download needs an answer");
    this.state = state;
  }
}

/** One file or folder on its way into the store, from which it is saved and served to others. */
export class Download {
  readonly #context: Context;
  readonly #shelf: Shelf;
  readonly #playhead: Playhead;
  readonly #removal = new AbortController();
  readonly #task = new Task((error) => this.#show(() => ({ phase: "failed", problem: problemOf(error) })));
  #record: DownloadRecord;
  /** What the DHT says of the file, while no source has been found. */
  #preview: FileInfo | undefined;
  #tree: FolderTree | undefined;
  #loading: Promise<FolderTree> | undefined;
  #state: () => DownloadState = () => ({ phase: "locating", waitingOn: "sources" });

  constructor(context: Context, record: DownloadRecord) {
    this.#context = context;
    this.#shelf = { store: context.store, codec: context.codec, holder: record.id };
    this.#playhead = new Playhead(this.#shelf);
    this.#record = record;
  }

  view(): DownloadView {
    const { id, link, entry, contents, createdAt, received, anonymity = 0 } = this.#record;
    return {
      id,
      link,
      file: entry?.file ?? this.#preview,
      contents,
      createdAt,
      state: this.#state(),
      received: { ...received },
      anonymity,
    };
  }

  /** Takes up the download where its record says it stands. */
  async start(): Promise<void> {
    if (this.#record.status === "active") this.#task.start((signal) => this.#runInTurn(signal));
    else await this.#showRest();
  }

  async pause(): Promise<void> {
    await this.#task.stop();
    if (this.#record.status === "active") await this.#save({ status: "paused" });
    await this.#showRest();
  }

  async resume(): Promise<void> {
    const { phase } = this.#state();
    if (phase !== "paused" && phase !== "asking" && phase !== "failed") return;
    await this.#save({ status: "active", accepted: this.#record.accepted || phase === "asking" });
    await this.start();
  }

  /** If it is unfinished and at a lower level, it goes on at this one. */
  async raise(anonymity: number): Promise<void> {
    const { status, contents, anonymity: level = 0 } = this.#record;
    const finished = status === "complete" && (!contents || covers(contents.fetched, contents.whole));
    if (finished || anonymity <= level) return;
    await this.#task.stop();
    this.#record = await conceal(this.#context, this.#record, anonymity);
    await this.start();
  }

  stop(): Promise<void> {
    return this.#task.stop();
  }

  async remove(): Promise<void> {
    this.#removal.abort(new Error("the download was removed"));
    await this.#task.stop();
    await this.#dropBlocks();
    await downloadTable(this.#context).delete(this.#record.id);
  }

  /** Fetches this much of a folder, and no more than it has already. Choosing is consent to the size. */
  async pick(selection: Selection): Promise<void> {
    await this.#task.stop();
    const picked = union(this.#record.contents?.fetched ?? [], selection);
    await this.#save({ picked, accepted: true, status: "active" });
    await this.start();
  }

  /** For a folder, this is its directory. */
  async *read(): AsyncGenerator<Bytes, void> {
    const { status, entry } = this.#record;
    if (status !== "complete" || !entry) throw new Error("the download is not complete");
    yield* this.#mindingDamage(readFile(this.#shelf, rootOf(entry)));
  }

  /** A part of a file, which need not be complete. */
  async *readRange(
    start: number,
    end: number,
    signal: AbortSignal,
    member?: number,
  ): AsyncGenerator<Bytes, void> {
    const { entry, contents } = this.#record;
    if (!entry) throw new Error("the file has not been found yet");
    const either = AbortSignal.any([signal, this.#removal.signal]);
    if (member === undefined)
      yield* this.#mindingDamage(this.#playhead.read(rootOf(entry), start, end, either));
    else if (!covers(contents?.fetched ?? [], [[member, member + 1]]))
      throw new Error("that file has not been fetched");
    else
      yield* this.#mindingDamage(
        readMemberRange(this.#shelf, await this.tree(), member, [start, end], either),
      );
  }

  async *readFolder(selection: Selection): AsyncGenerator<FolderMember, void> {
    if (!covers(this.#record.contents?.fetched ?? [], selection))
      throw new Error("that part has not been fetched");
    for await (const member of this.#mindingDamage(readMembers(this.#shelf, await this.tree(), selection))) {
      if (member.kind === "folder" || member.content instanceof Uint8Array) yield member;
      else yield { ...member, content: streamOf(this.#mindingDamage(valuesOf(member.content))) };
    }
  }

  /** A folder's names and sizes, once its directories are in the store. */
  async tree(): Promise<FolderTree> {
    const load = async () => {
      const { entry, contents } = this.#record;
      if (!entry || !contents) throw new Error("the folder has not been listed");
      this.#tree = await FolderTree.load(this.#shelf, rootOf(entry));
      if (!this.#tree) throw new VeldtError({ code: "store-damaged" });
      return this.#tree;
    };
    if (this.#tree) return this.#tree;
    return (this.#loading ??= load()
      .catch((error: unknown) => this.#failedToRead(error))
      .finally(() => (this.#loading = undefined)));
  }

  async *#mindingDamage<T>(items: AsyncGenerator<T, void>): AsyncGenerator<T, void> {
    try {
      yield* items;
    } catch (error) {
      await this.#failedToRead(error);
    }
  }

  async #failedToRead(error: unknown): Promise<never> {
    this.#removal.signal.throwIfAborted();
    if (problemOf(error).code === "store-damaged") {
      await this.#task.stop();
      await this.#startOver();
      this.#show(() => ({ phase: "failed", problem: problemOf(error) }));
    }
    throw error;
  }

  async #runInTurn(signal: AbortSignal): Promise<void> {
    this.#show(() => ({ phase: "locating", waitingOn: "turn" }));
    await this.#context.locks.request(this.#record.id, { signal }, async () => {
      // Whoever held the lock may have finished the job.
      this.#record = (await downloadTable(this.#context).get(this.#record.id)) ?? this.#record;
      if (this.#record.status !== "active") return this.#showRest();
      return scoped(signal, (run, abort) => this.#run(run, abort)).catch(async (error: unknown) => {
        if (error instanceof Question) {
          this.#show(() => error.state);
          return;
        }
        if (problemOf(error).code === "store-damaged") await this.#startOver();
        throw error;
      });
    });
  }

  async #run(signal: AbortSignal, abort: (reason: Error) => void): Promise<void> {
    const { store, changed } = this.#context;
    // The level has to outlast a restart, however soon that comes.
    if (this.#record.anonymity) await this.#save({});
    const way = await approach(this.#context, this.#record, this.#shelf, signal, abort);
    const fetcher = way.supply;
    this.#show(() => ({ phase: "locating", waitingOn: way.stage() }));

    const preview = (file: FileInfo | undefined) => {
      this.#preview = file;
      changed();
    };
    const entry = this.#record.entry ?? (await way.locate(preview));
    await this.#save({ entry });
    const root = rootOf(entry);
    if (entry.file.folder && root.size > MAX_DIRECTORY_BYTES)
      throw new VeldtError({ code: "folder-over-limit", limit: "listing" });
    await this.#ask(root.size, root.size);
    await this.#hold("partial");
    const storedBytes = (await store.usage(this.#record.id)).bytes;
    await fetcher.fetch([root], this.#showFetching(fetcher, root.size, storedBytes), {
      convergentRoot: entry.ublock ? undefined : root,
      lend: this.#playhead.follow,
    });

    const tree = await this.#list(fetcher, entry);
    const contents = tree && (await this.#fetchFolder(fetcher, entry, tree));
    await store.flush();
    if (!contents || covers(contents.fetched, contents.whole)) await this.#hold("complete");
    await this.#save({ status: "complete", contents });
    await this.#showRest();
    changed("outcome");
  }

  /** Fetches and reads a folder's directories. A bare URI does not say what it names, so its content has to. */
  async #list(fetcher: Supply, entry: Entry): Promise<FolderTree | undefined> {
    const root = rootOf(entry);
    const mayBeFolder = !entry.ublock && !this.#record.asFile && root.size <= MAX_DIRECTORY_BYTES;
    if (!entry.file.folder && !(mayBeFolder && isDirectory(await readStart(this.#shelf, root))))
      return undefined;

    const showListing = () => this.#show(() => ({ phase: "locating", waitingOn: "listing" }));
    let listedBytes = root.size;
    showListing();
    const tree =
      this.#tree ??
      (await FolderTree.load(this.#shelf, root, async (directories) => {
        listedBytes += totalSize(directories);
        await this.#ask(listedBytes, listedBytes);
        await this.#fetchFiles(fetcher, directories, listedBytes);
        showListing();
      }));
    if (!tree && entry.ublock) throw malformed("folder", "its list of contents is damaged");
    return tree;
  }

  async #fetchFolder(fetcher: Supply, entry: Entry, tree: FolderTree): Promise<FolderContents> {
    const { whole } = tree;
    const wanted = this.#record.picked ?? whole;
    const { files, size } = tree.measure(whole);
    const file = {
      name: entry.ublock ? entry.file.name : tree.name,
      type: DIRECTORY_TYPE,
      size,
      folder: { files },
    };
    const fetched = this.#record.contents?.fetched ?? [];
    const contents = {
      whole,
      wanted,
      fetched,
      wantedBytes: tree.measure(wanted).size,
      notes: tree.notes.count,
    };
    this.#tree = tree;
    await this.#save({ entry: { ...entry, file }, contents });

    const stored = tree.storedFiles(wanted);
    await this.#ask(contents.wantedBytes, totalSize(tree.storedDirectories()) + totalSize(stored));
    await this.#fetchFiles(fetcher, stored, contents.wantedBytes);
    return { ...contents, fetched: wanted };
  }

  /** Whatever of `totalBytes` is not in `files` counts as done. */
  #fetchFiles(fetcher: Supply, files: FileRef[], totalBytes: number): Promise<void> {
    const doneBytes = totalBytes - totalSize(files);
    const shown = this.#showFetching(fetcher, totalBytes, doneBytes);
    const events = { ...shown, progress: (bytes: number) => shown.progress(doneBytes + bytes) };
    return this.#record.entry?.ublock ? fetcher.fetch(files, events) : fetcher.fetchScattered(files, events);
  }

  #showFetching(fetcher: Supply, totalBytes: number, doneBytes: number): FetchEvents {
    const { clock, catalog, changed } = this.#context;
    const gauge = new Gauge(clock, totalBytes, doneBytes);
    let savedAt = -Infinity;
    this.#show(() => {
      const { routes, stage } = fetcher;
      const stalled =
        gauge.idleFor > STALL_TIME && (routes.length === 0 || gauge.progress.bytesPerSecond === 0);
      return {
        phase: "fetching",
        progress: gauge.progress,
        sources: routes,
        ...(stalled && { waitingOn: stage }),
      };
    });
    return {
      block: (route, bytes) => {
        gauge.add(bytes);
        const { received } = this.#record;
        received[route] = (received[route] ?? 0) + bytes;
        changed("progress");
      },
      stored: () => {
        if (!this.#record.anonymity) catalog.grew.emit(this.#record.topic);
        if (clock.now() - savedAt < TALLY_PERIOD) return;
        savedAt = clock.now();
        // Only the tally of routes is at stake here; a store that cannot be written fails the next batch too.
        this.#save({}).catch(() => undefined);
      },
      progress: (bytes) => gauge.skipTo(bytes),
    };
  }

  /** Throws a `Question` unless the person agrees to `size`, of which the store will hold `storedBytes` in all. */
  async #ask(size: number, storedBytes: number): Promise<void> {
    const { store } = this.#context;
    if (this.#record.accepted) return;
    const freeBytes = await store.freeBytes();
    if (storedBytes - (await store.usage(this.#record.id)).bytes > freeBytes)
      throw new Question({ phase: "asking", reason: "no-room", freeBytes, bytes: size });
    if (size > ASK_ABOVE_BYTES) throw new Question({ phase: "asking", reason: "large", bytes: size });
  }

  /** The catalog is all that the exchange, probes and provider records know of. */
  async #hold(state: "partial" | "complete"): Promise<void> {
    const { id, topic, createdAt, entry, anonymity } = this.#record;
    if (anonymity) return;
    await this.#context.catalog.hold({ topic, holder: id, state, at: createdAt, ublock: entry?.ublock });
  }

  async #dropBlocks(): Promise<void> {
    const { id, topic } = this.#record;
    await this.#context.catalog.release({ topic, holder: id });
    await this.#context.store.drop(id);
  }

  /** After damage to the store, so that trying again fetches good blocks. */
  async #startOver(): Promise<void> {
    this.#tree = undefined;
    await this.#save({ status: "active", contents: undefined });
    await this.#dropBlocks();
  }

  async #showRest(): Promise<void> {
    // Another process may have fetched what a read is waiting for.
    this.#playhead.follow(undefined);
    const { id, status, entry, contents } = this.#record;
    const totalBytes = contents?.wantedBytes ?? entry?.file.size ?? 0;
    const doneBytes = Math.min(totalBytes, (await this.#context.store.usage(id)).bytes);
    const progress = { doneBytes, totalBytes, bytesPerSecond: 0 };
    this.#show(() => (status === "complete" ? { phase: "complete" } : { phase: "paused", progress }));
  }

  #save(change: Partial<DownloadRecord>): Promise<void> {
    this.#record = { ...this.#record, ...change };
    return downloadTable(this.#context).put(this.#record.id, this.#record);
  }

  #show(state: () => DownloadState): void {
    this.#state = state;
    this.#context.changed();
  }
}
