import { onAbort, sleep } from "../async/abort.ts";
import { SECOND } from "../async/clock.ts";
import { streamOf } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Dht, Question, Result, Value } from "../dht/api.ts";
import { announceCatalog } from "../files/announce.ts";
import { makeBackup, restoreBackup } from "../files/backup/backup.ts";
import { networkTable } from "../files/backup/settings.ts";
import { heraldAtBridges } from "../files/bridge/herald.ts";
import { Catalog } from "../files/catalog.ts";
import type { Context } from "../files/context.ts";
import { downloadId, downloadTable, newDownloadRecord } from "../files/download-record.ts";
import { Download } from "../files/download.ts";
import { Jobs } from "../files/jobs.ts";
import { loadLimits } from "../files/limits.ts";
import { LinkPublisher } from "../files/link-publisher.ts";
import { cryForever } from "../files/publish/crier.ts";
import { Recipients } from "../files/recipients.ts";
import { listingsIn } from "../files/search/listing.ts";
import { Share, shareTable } from "../files/share.ts";
import { parseTarget } from "../formats/link.ts";
import { Budget } from "../store/budget.ts";
import type { Store } from "../store/store.ts";
import type { Workshop } from "../trust/workshop.ts";
import type {
  Allowance,
  CheckReport,
  DownloadOptions,
  FolderMember,
  FolderNote,
  FolderRow,
  FolderTotals,
  Limits,
  Listing,
  NetworkSettings,
  OverlayMap,
  PeerApi,
  PublishOptions,
  Restored,
  Selection,
  SendOptions,
  Snapshot,
  Source,
  StorageReport,
} from "./api.ts";
import { dhtOnDemand, putInTime, resultStream } from "./dht.ts";
import { usesAnonymity } from "./discretion.ts";
import { GapOnDemand } from "./gap.ts";
import { Publisher } from "./publisher.ts";
import { Seeker } from "./seeker.ts";
import { Steward } from "./steward.ts";
import { Trust } from "./trust.ts";
import { Updates } from "./updates.ts";
import { Purse } from "./vouchers.ts";

/** Unless it is needed sooner, the DHT starts after this long, when a link that was opened is under way. */
const DHT_DELAY = 3 * SECOND;

export interface PeerOptions extends Omit<
  Context,
  "catalog" | "changed" | "dht" | "gap" | "jobs" | "revocations" | "spend"
> {
  /** What links start with. */
  appUrl: () => string;
  /** Another store whose files are served too, and otherwise left alone. */
  alsoServe?: Store;
  /** Where vouchers are kept, if not in `store`. */
  walletStore?: Store;
  workshop: Workshop;
}

/** A tab's or a command's peer: all that it sends, fetches, publishes and seeks, over a store and a network that it is handed. */
export class Peer implements PeerApi {
  readonly #context: Context;
  readonly #appUrl: () => string;
  readonly #recipients: Recipients;
  readonly #steward: Steward;
  readonly #purse: Purse;
  readonly #gap: GapOnDemand;
  readonly #trust: Trust;
  #publisher: Publisher;
  #seeker: Seeker;
  readonly #shares = new Map<string, Share>();
  readonly #downloads = new Map<string, Download>();
  readonly #updates: Updates;
  readonly #lifetime = new AbortController();

  /** Starts serving what the store holds, and takes up its unfinished transfers. */
  static async start(options: PeerOptions): Promise<Peer> {
    const peer = new Peer(options, await loadLimits(options));
    await peer.#recipients.start();
    await peer.#load();
    peer.#steward.watch(peer.#lifetime.signal).catch(() => undefined);
    return peer;
  }

  private constructor(options: PeerOptions, limits: Limits) {
    const { network, clock, alsoServe } = options;
    const budget = new Budget(options.store);
    const { store } = budget;
    const { signal } = this.#lifetime;
    this.#updates = new Updates(() => this.#snapshot(), clock, signal);
    const changed: Context["changed"] = (what) => this.#updates.soon(what);
    const dht = dhtOnDemand(options);
    const inDueCourse: Promise<Dht> = sleep(clock, DHT_DELAY, signal).then(dht);
    inDueCourse.catch(() => undefined);
    const { spend } = (this.#purse = new Purse({ ...options, store: options.walletStore ?? store }, signal));
    const [catalog, jobs] = [new Catalog(store), new Jobs()];
    const other = alsoServe && { store: alsoServe, catalog: new Catalog(alsoServe) };
    const libraries = other ? [{ store, catalog }, other] : [{ store, catalog }];
    const guest = {
      ...options,
      jobs,
      libraries,
      cacheStore: store,
      limits: () => this.#steward.view().limits,
    };
    this.#gap = new GapOnDemand(guest, signal);
    this.#trust = new Trust({ ...options, store, changed }, signal);
    const onDemand = { dht, gap: this.#gap.start, revocations: this.#trust.revocations };
    this.#context = { ...options, ...onDemand, spend, store, catalog, jobs, changed };
    this.#publisher = new Publisher(this.#context);
    this.#seeker = new Seeker(this.#context);
    this.#steward = new Steward(this.#context, budget, limits, {
      snapshot: () => this.#snapshot(),
      resume: (id) => this.resume(id),
      unload: () => this.#unload(),
      load: () => this.#load(),
    });
    this.#appUrl = options.appUrl;
    this.#recipients = new Recipients(this.#context, other);
    for (const { store, catalog } of libraries) {
      const ublocks = new LinkPublisher(() => inDueCourse, clock, signal);
      announceCatalog(catalog, { providers: network.providers, ublocks }, clock, signal);
      heraldAtBridges({ ...options, store, catalog }, signal);
      cryForever({ store, catalog, clock, dht }, signal).catch(() => undefined);
    }
    onAbort(
      signal,
      network.changed.on(() => changed()),
    );
  }

  watch(listener: (snapshot: Snapshot) => void): () => void {
    return this.#updates.watch(listener);
  }

  readonly trust: PeerApi["trust"] = (method, ...args) => this.#shown(this.#trust.call(method, ...args));

  async send(source: Source, { keepFor }: SendOptions): Promise<string> {
    await this.#steward.mend();
    const share = Share.create(this.#context, source, keepFor, this.#appUrl());
    this.#addShare(share);
    this.#updates.now();
    return share.id;
  }

  async download(
    text: string,
    { asFile, listedAs, anonymity: asked }: DownloadOptions = {},
  ): Promise<string> {
    const anonymity = this.#steward.level(asked);
    const target = parseTarget(text);
    const id = downloadId(target, asFile);
    await this.#steward.mend();
    await this.#downloads.get(id)?.raise(anonymity);
    const known = this.#downloads.get(id)?.view();
    if (target.kind === "uri" && target.location && !(known?.anonymity ?? anonymity))
      this.#context.network.providers.hint(target.location);
    if (known) return this.#shown(Promise.resolve(id));

    const record = newDownloadRecord(target, this.#appUrl(), this.#context.clock.now(), asFile);
    if (record.entry && listedAs)
      Object.assign(record.entry.file, { name: listedAs.name, type: listedAs.type });
    const download = new Download(this.#context, { ...record, anonymity });
    this.#downloads.set(id, download);
    await download.start();
    this.#updates.now();
    return id;
  }

  async pause(id: string): Promise<void> {
    await this.#find(id)?.pause();
  }

  async resume(id: string): Promise<void> {
    await this.#downloads.get(id)?.raise(this.#steward.level());
    await (this.#find(id) ?? this.#publisher.find(id))?.resume();
  }

  async remove(id: string): Promise<void> {
    await (this.#find(id) ?? this.#publisher.find(id))?.remove();
    await this.#seeker.remove(id);
    this.#downloads.delete(id);
    this.#updates.now();
  }

  read(id: string): ReadableStream<Bytes> {
    return streamOf(this.#download(id).read());
  }

  readRange(id: string, start: number, end: number, member?: number): ReadableStream<Bytes> {
    const reading = new AbortController();
    return streamOf(this.#download(id).readRange(start, end, reading.signal, member), () => reading.abort());
  }

  listDirectory(directory: Bytes): Promise<Listing[]> {
    return listingsIn(this.#context.codec, directory);
  }

  async browse(id: string, folder = 0): Promise<FolderRow[]> {
    return (await this.#download(id).tree()).rows(folder);
  }

  async measure(id: string, selection: Selection): Promise<FolderTotals> {
    return (await this.#download(id).tree()).measure(selection);
  }

  async folderNotes(id: string): Promise<FolderNote[]> {
    return (await this.#download(id).tree()).notes.first;
  }

  async pick(id: string, selection: Selection): Promise<void> {
    await this.#downloads.get(id)?.raise(this.#steward.level());
    await this.#downloads.get(id)?.pick(selection);
  }

  readFolder(id: string, selection: Selection): ReadableStream<FolderMember> {
    return streamOf(this.#download(id).readFolder(selection));
  }

  async publish(source: Source, options: PublishOptions): Promise<string> {
    await this.#steward.mend();
    const anonymity = this.#steward.level(options.anonymity);
    return this.#shown(this.#publisher.publish(source, { ...options, anonymity }));
  }

  search(query: string): Promise<string> {
    return this.#shown(this.#seeker.search(query, this.#steward.level()));
  }

  follow(link: string): Promise<string> {
    return this.#shown(this.#seeker.follow(link, this.#steward.level()));
  }

  keep(id: string, kept: boolean): Promise<void> {
    return this.#shown(this.#seeker.keep(id, kept));
  }

  markSeen(id: string): Promise<void> {
    return this.#shown(this.#seeker.markSeen(id));
  }

  resultsAsDirectory(id: string): Promise<Bytes> {
    return this.#seeker.resultsAsDirectory(id);
  }

  async configure(change: Partial<NetworkSettings>): Promise<void> {
    const settings = this.#context.network.configure(change);
    this.#updates.now();
    await networkTable(this.#context).put("network", settings);
  }

  setLimits(change: Partial<Limits>): Promise<void> {
    return this.#shown(this.#steward.setLimits(change).finally(() => this.#gap.reconsider()));
  }

  storage(): Promise<StorageReport> {
    return this.#steward.report();
  }

  allowance(): Promise<Allowance> {
    return this.#purse.allowance();
  }

  acceptInvite(link: string): Promise<Allowance> {
    return this.#purse.accept(link, this);
  }

  discardVouchers(): Promise<Allowance> {
    return this.#purse.discard();
  }

  backUp(passphrase: string): Promise<Bytes> {
    return makeBackup(this.#context, passphrase);
  }

  async restore(backup: Bytes, passphrase: string): Promise<Restored> {
    await this.#steward.mend();
    return this.#shown(restoreBackup(this.#context, backup, passphrase).finally(() => this.#load()));
  }

  reconnect(): Promise<void> {
    this.#context.network.reconnect();
    return Promise.resolve();
  }

  visit(relay: string, anonymity = 0): Promise<boolean> {
    const allowed = () => anonymity === 0 && !usesAnonymity(this.#snapshot());
    return Promise.resolve().then(() => this.#context.network.visit(relay, allowed()));
  }

  trace(hops: number): Promise<OverlayMap> {
    return this.#context.network.trace(hops, this.#lifetime.signal);
  }

  checkConnection(): Promise<CheckReport> {
    return this.#context.network.check(this.#lifetime.signal);
  }

  dhtPut(value: Value): Promise<void> {
    return putInTime(this.#context, value, this.#lifetime.signal);
  }

  dhtGet(question: Question): ReadableStream<Result> {
    return resultStream(this.#context, question, this.#lifetime.signal);
  }

  /** Unfinished transfers stay in the store. The store and the network are their owner's to close. */
  async stop(): Promise<void> {
    this.#lifetime.abort();
    await this.#stopTransfers();
  }

  /** Takes up whatever the store holds that is not running. */
  async #load(): Promise<void> {
    if (this.#lifetime.signal.aborted) return;
    const context = this.#context;
    await this.#steward.keepHigherLevel();
    const settings = await networkTable(context).get("network");
    if (settings) context.network.configure(settings);
    for (const record of await shareTable(context).list())
      if (!this.#shares.has(record.id)) this.#addShare(new Share(context, record));
    for (const record of await downloadTable(context).list()) {
      if (this.#downloads.has(record.id)) continue;
      const download = new Download(context, record);
      this.#downloads.set(record.id, download);
      await download.start();
    }
    await Promise.all([this.#publisher.start(), this.#seeker.start(), this.#trust.start()]);
    this.#gap.reconsider();
  }

  async #unload(): Promise<void> {
    await this.#stopTransfers();
    this.#shares.clear();
    this.#downloads.clear();
    this.#publisher = new Publisher(this.#context);
    this.#seeker = new Seeker(this.#context);
  }

  async #stopTransfers(): Promise<void> {
    this.#seeker.stop();
    await Promise.all(
      [...this.#shares.values(), ...this.#downloads.values(), this.#publisher].map((item) => item.stop()),
    );
  }

  /** Watchers have seen a change by the time that its caller hears of it. */
  #shown<T>(change: Promise<T>): Promise<T> {
    return change.finally(() => this.#updates.now());
  }

  #find(id: string): Share | Download | undefined {
    return this.#shares.get(id) ?? this.#downloads.get(id);
  }

  #download(id: string): Download {
    const download = this.#downloads.get(id);
    if (!download) throw new Error("there is no such download");
    return download;
  }

  #addShare(share: Share): void {
    this.#shares.set(share.id, share);
    share.gone.on(() => {
      this.#shares.delete(share.id);
      this.#updates.soon();
    });
    share.start();
  }

  #snapshot(): Snapshot {
    const newestFirst = (a: { createdAt: number }, b: { createdAt: number }) => b.createdAt - a.createdAt;
    const recipientsOf = (topic: string) => this.#recipients.of(topic);
    return {
      network: this.#context.network.view(),
      shares: [...this.#shares.values()].map((share) => share.view(recipientsOf)).sort(newestFirst),
      downloads: [...this.#downloads.values()].map((download) => download.view()).sort(newestFirst),
      ...this.#publisher.view(this.#appUrl()),
      ...this.#seeker.view(),
      trust: this.#trust.view(),
      ...this.#steward.view(),
      cover: this.#gap.running?.view(),
    };
  }
}
