import { sha256 } from "@noble/hashes/sha2.js";
import { scoped, sleep } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import { Task } from "../async/task.ts";
import { fromBase32, toBase32 } from "../bytes/base32.ts";
import { utf8, type Bytes } from "../bytes/bytes.ts";
import { BlockType } from "../dht/api.ts";
import { problemOf, toError, VeldtError } from "../errors/error.ts";
import { formatLink, parseTarget, type Target } from "../formats/link.ts";
import { formatFileUri } from "../formats/uri.ts";
import { Table } from "../store/table.ts";
import type { Context } from "./context.ts";
import { Swarm } from "./exchange/swarm.ts";
import { fetchTree } from "./fetch-tree.ts";
import { Gauge } from "./gauge.ts";
import { answersTopic, openEntry, rootOf, topicOf, type Entry } from "./link-entry.ts";
import { Sources } from "./sources.ts";
import { readFile, type Shelf } from "./stored-tree.ts";
import type { DownloadState, DownloadView, FileInfo, Route } from "./views.ts";

/** Opening a link is consent to this much traffic and storage, and no more. */
const ASK_ABOVE_BYTES = 256 * 1024 * 1024;
/** After this long without a block, the view says what the download is waiting for. */
const STALL_TIME = 2 * SECOND;
/** A source usually offers a link's UBlock sooner than this, and then the DHT is not troubled. */
const SOURCES_HEAD_START = SECOND;

export interface DownloadRecord {
  id: string;
  link: string;
  topic: string;
  createdAt: number;
  entry?: Entry;
  /** The person has agreed to its size. */
  accepted: boolean;
  status: "active" | "paused" | "complete";
  received: Record<Route, number>;
}

export function downloadTable({ store }: Pick<Context, "store">): Table<DownloadRecord> {
  return new Table(store, "download");
}

/** The same file gets the same id, whichever app address its link was made with. */
export function downloadId(target: Target): string {
  const name = target.kind === "link" ? target.publicKey : utf8(formatFileUri(target.file));
  return `download-${toBase32(sha256(name).subarray(0, 15))}`;
}

export function newDownloadRecord(target: Target, appUrl: string, now: number): DownloadRecord {
  const start = {
    id: downloadId(target),
    topic: topicOf(target),
    createdAt: now,
    accepted: false,
    status: "active" as const,
  };
  const received = { direct: 0, relay: 0, forwarded: 0 };
  if (target.kind === "link") {
    return { ...start, received, link: formatLink(appUrl, target.publicKey) };
  }
  const entry = { uri: formatFileUri(target.file), file: { name: "", type: "", size: target.file.size } };
  return { ...start, received, link: entry.uri, entry };
}

/** One file on its way into the store, from which it is saved and served to others. */
export class Download {
  readonly #context: Context;
  readonly #shelf: Shelf;
  readonly #task = new Task((error) => this.#show(() => ({ phase: "failed", problem: problemOf(error) })));
  #record: DownloadRecord;
  /** What the DHT says of the file, while no source has been found. */
  #preview: FileInfo | undefined;
  #state: () => DownloadState = () => ({ phase: "locating", waitingOn: "sources" });

  constructor(context: Context, record: DownloadRecord) {
    this.#context = context;
    this.#shelf = { store: context.store, codec: context.codec, holder: record.id };
    this.#record = record;
  }

  view(): DownloadView {
    const { id, link, entry, createdAt, received } = this.#record;
    return {
      id,
      link,
      file: entry?.file ?? this.#preview,
      createdAt,
      state: this.#state(),
      received: { ...received },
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

  stop(): Promise<void> {
    return this.#task.stop();
  }

  async remove(): Promise<void> {
    await this.#task.stop();
    await this.#dropBlocks();
    await downloadTable(this.#context).delete(this.#record.id);
  }

  async *read(): AsyncGenerator<Bytes, void> {
    const { status, entry } = this.#record;
    if (status !== "complete" || !entry) throw new Error("the download is not complete");
    try {
      yield* readFile(this.#shelf, rootOf(entry));
    } catch (error) {
      if (problemOf(error).code === "store-damaged") {
        await this.#startOver();
        this.#show(() => ({ phase: "failed", problem: problemOf(error) }));
      }
      throw error;
    }
  }

  async #runInTurn(signal: AbortSignal): Promise<void> {
    this.#show(() => ({ phase: "locating", waitingOn: "turn" }));
    await this.#context.locks.request(this.#record.id, { signal }, async () => {
      // Whoever held the lock may have finished the job.
      this.#record = (await downloadTable(this.#context).get(this.#record.id)) ?? this.#record;
      if (this.#record.status !== "active") return this.#showRest();
      return scoped(signal, (run, abort) => this.#run(run, abort)).catch(async (error: unknown) => {
        if (problemOf(error).code === "store-damaged") await this.#startOver();
        throw error;
      });
    });
  }

  async #run(signal: AbortSignal, abort: (reason: Error) => void): Promise<void> {
    const { clock, store, catalog, changed } = this.#context;
    const { id, topic } = this.#record;
    const sources = new Sources(this.#context, topic, signal);
    let onBlock: (route: Route, bytes: number) => void = () => undefined;
    const swarm = new Swarm(clock, signal, (route, bytes) => onBlock(route, bytes));
    sources.added.on((source) => swarm.add(source));
    sources.changed.on(() => {
      if (sources.verdict) abort(new VeldtError(sources.verdict));
      changed();
    });
    this.#show(() => ({ phase: "locating", waitingOn: sources.stage }));

    const entry =
      this.#record.entry ??
      (await scoped(signal, (locating) => this.#locate(sources, locating)).finally(
        () => (this.#preview = undefined),
      ));
    await this.#save({ entry });
    const { size } = entry.file;
    const storedBytes = (await store.usage(id)).bytes;
    const question = await this.#question(size, size - storedBytes);
    if (question) {
      this.#show(() => question);
      return;
    }

    const gauge = new Gauge(clock, size, storedBytes);
    onBlock = (route, bytes) => {
      gauge.add(bytes);
      this.#record.received[route] += bytes;
      changed();
    };
    this.#show(() => {
      const waitingOn = swarm.awaitingAnswer ? "answer" : sources.stage;
      const stalled =
        gauge.idleFor > STALL_TIME && (swarm.routes.length === 0 || gauge.progress.bytesPerSecond === 0);
      return {
        phase: "fetching",
        progress: gauge.progress,
        sources: swarm.routes,
        ...(stalled && { waitingOn }),
      };
    });
    await this.#hold("partial");
    await fetchTree(this.#shelf, rootOf(entry), {
      swarm,
      convergent: !entry.ublock,
      stored: () => {
        catalog.changed.emit(topic);
        // Only the tally of routes is at stake here; a store that cannot be written fails the next batch too.
        this.#save({}).catch(() => undefined);
      },
      progress: (bytes) => gauge.skipTo(bytes),
      abort: (error) => abort(toError(error)),
    });
    await store.flush();
    await this.#hold("complete");
    await this.#save({ status: "complete" });
    await this.#showRest();
  }

  /** Waits for a source to offer the link's genuine UBlock. */
  async #locate(sources: Sources, signal: AbortSignal): Promise<Entry> {
    const { codec } = this.#context;
    const target = parseTarget(this.#record.link);
    if (target.kind !== "link") throw new VeldtError({ code: "store-damaged" });
    this.#showPreview(target.publicKey, signal).catch(() => undefined);
    const nextOffer = () =>
      sources.sessions.flatMap((session) =>
        session.offer?.ublock && !session.lied ? { session, ublock: session.offer.ublock } : [],
      )[0];
    for (;;) {
      const { session, ublock } = await sources.changed.until(nextOffer, signal);
      if (await answersTopic(codec, ublock, this.#record.topic))
        return openEntry(codec, target.publicKey, ublock);
      session.accuse("its UBlock is forged");
    }
  }

  async #showPreview(publicKey: Bytes, signal: AbortSignal): Promise<void> {
    const { network, clock, codec, dht, changed } = this.#context;
    await network.changed.until(() => network.relays().length > 0, signal);
    await sleep(clock, SOURCES_HEAD_START, signal);
    const question = { type: BlockType.ublock, key: fromBase32(this.#record.topic) };
    for await (const { data } of (await dht()).get(question, signal)) {
      const { file } = await openEntry(codec, publicKey, data);
      signal.throwIfAborted();
      this.#preview = file;
      changed();
      return;
    }
  }

  async #question(size: number, neededBytes: number): Promise<DownloadState | undefined> {
    if (this.#record.accepted) return undefined;
    const freeBytes = await this.#context.store.freeBytes();
    if (neededBytes > freeBytes) return { phase: "asking", reason: "no-room", freeBytes };
    return size > ASK_ABOVE_BYTES ? { phase: "asking", reason: "large" } : undefined;
  }

  #hold(state: "partial" | "complete"): Promise<void> {
    const { id, topic, createdAt, entry } = this.#record;
    return this.#context.catalog.hold({ topic, holder: id, state, at: createdAt, ublock: entry?.ublock });
  }

  async #dropBlocks(): Promise<void> {
    const { id, topic } = this.#record;
    await this.#context.catalog.release({ topic, holder: id });
    await this.#context.store.drop(id);
  }

  /** After damage to the store, so that trying again fetches good blocks. */
  async #startOver(): Promise<void> {
    await this.#save({ status: "active" });
    await this.#dropBlocks();
  }

  async #showRest(): Promise<void> {
    const { id, status, entry } = this.#record;
    const totalBytes = entry?.file.size ?? 0;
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
