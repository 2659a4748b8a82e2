/**
 * All that a user interface sees of a peer. Arguments, results and snapshots are plain values that
 * `structuredClone` accepts, so the peer could as well run in another tab.
 */
import type { Bytes } from "../bytes/bytes.ts";
import type { Question, Result, Value } from "../dht/api.ts";
import type { Problem } from "../errors/problem.ts";
import type { Restored } from "../files/backup/backup.ts";
import type { CoverView } from "../files/gap/api.ts";
import type { Limits } from "../files/limits.ts";
import type { ChannelView, PublicationView, PublishOptions } from "../files/publish/views.ts";
import type { FollowView, Listing, SearchView } from "../files/search/views.ts";
import type { Range, Selection } from "../files/selection.ts";
import type {
  DownloadView,
  FolderMember,
  FolderNote,
  FolderRow,
  FolderTotals,
  ShareView,
} from "../files/views.ts";
import type { Source, SourceFile, SourceFolder } from "../files/source-file.ts";
import type { CheckReport } from "../net/findings.ts";
import type { NetworkSettings, NetworkView, OverlayMap } from "../net/views.ts";
import type { TrustCall, TrustView } from "../trust/api.ts";
import type { Allowance } from "../trust/vouchers/views.ts";

export type { Allowance, CoverView, Limits, Restored };
export type { Problem, Range, Result as DhtResult, Selection, Source, SourceFile, SourceFolder };
export type * from "../files/publish/views.ts";
export type * from "../files/search/views.ts";
export type * from "../files/views.ts";
export type * from "../net/findings.ts";
export type * from "../net/views.ts";

export interface Snapshot {
  network: NetworkView;
  /** Newest first. */
  shares: ShareView[];
  /** Newest first. */
  downloads: DownloadView[];
  /** Newest first. */
  publications: PublicationView[];
  channels: ChannelView[];
  /** Newest first. */
  searches: SearchView[];
  follows: FollowView[];
  trust: TrustView;
  limits: Limits;
  store: StoreState;
  /** Absent until GAP has started, a few seconds after the peer. */
  cover?: CoverView;
}

export type StoreState =
  | { phase: "sound" }
  /** The browser deleted all of it while the peer ran, and the peer has started afresh. */
  | { phase: "wiped"; at: number }
  | { phase: "failed"; problem: Problem };

export interface StorageReport {
  /** Bytes of blocks, by the id of what they belong to. */
  used: Record<string, number>;
  /** What is kept only for others, and gives way to anything else. */
  cachedBytes: number;
  /** An estimate, within the limit. */
  freeBytes: number;
}

export interface SendOptions {
  /** How long to ask the relay to keep a copy, in milliseconds; 0 for no copy. The relay may grant less. */
  keepFor: number;
}

export interface DownloadOptions {
  /** If a URI names a directory, fetch just that, and not the files that it lists. */
  asFile?: boolean;
  /** What a search result or a channel says that a URI is called. */
  listedAs?: { name: string; type: string };
  /** If it is above the level in the limits. An unfinished download at a lower level is raised to it. */
  anonymity?: number;
}

/**
 * Methods reject with a `VeldtError`. An `id` names anything in a snapshot; unknown ones are ignored. No download,
 * publication, search or channel is started below the anonymity level in the limits.
 */
export interface PeerApi {
  /** Revocation, vaults and matching: calls a method of `TrustApi`. */
  trust: TrustCall;
  /** Calls `listener` now and whenever something changes, until the returned function is called. */
  watch(listener: (snapshot: Snapshot) => void): () => void;
  /** Shares a file or folder privately. Resolves with its id as soon as its link exists, before it is encrypted. */
  send(source: Source, options: SendOptions): Promise<string>;
  /** Downloads what a pasted link or CHK URI leads to, or finds the download that exists. Resolves with its id. */
  download(text: string, options?: DownloadOptions): Promise<string>;
  pause(id: string): Promise<void>;
  /** Goes on after a pause, a question or a failure. */
  resume(id: string): Promise<void>;
  /** Cancels a transfer and deletes its blocks. For a share or a publication, it also withdraws the relay's copy. */
  remove(id: string): Promise<void>;
  /** The verified plaintext of a complete download, read from the store on demand. */
  read(id: string): ReadableStream<Bytes>;
  /**
   * A file's bytes from `start` up to `end`. If they have yet to arrive, it waits, and they are fetched first.
   * `member` is the number, as in a `Selection`, of a folder's file that has been fetched.
   */
  readRange(id: string, start: number, end: number, member?: number): ReadableStream<Bytes>;
  /** The files that a GNUnet directory lists. */
  listDirectory(directory: Bytes): Promise<Listing[]>;
  /** The entries of a download's top folder, or of the one with the id `folder`. This needs its `contents`. */
  browse(id: string, folder?: number): Promise<FolderRow[]>;
  measure(id: string, selection: Selection): Promise<FolderTotals>;
  /** The first thousand things in a folder that do not arrive as they were sent. */
  folderNotes(id: string): Promise<FolderNote[]>;
  /** Makes a folder's download fetch this part of it, in place of whatever it has yet to fetch. */
  pick(id: string, selection: Selection): Promise<void>;
  /** A part of a folder that has been fetched, each folder before its contents. */
  readFolder(id: string, selection: Selection): ReadableStream<FolderMember>;
  /** Makes a file or folder public. Resolves with its id at once. */
  publish(source: Source, options: PublishOptions): Promise<string>;
  /** Starts a keyword search, in place of the last one unless that is kept. Resolves with its id. */
  search(query: string): Promise<string>;
  /** Starts watching a channel, in place of the last one unless that is kept. Resolves with its id. */
  follow(link: string): Promise<string>;
  /** Whether a search, or the watching of a channel, goes on until it is removed. */
  keep(id: string, kept: boolean): Promise<void>;
  /** Notes that the person has been shown a channel's newest version. */
  markSeen(id: string): Promise<void>;
  /** A search's results as a GNUnet directory. */
  resultsAsDirectory(id: string): Promise<Bytes>;
  /** Changes the settings that are given, and remembers them. */
  configure(change: Partial<NetworkSettings>): Promise<void>;
  /** The same for limits, which apply to running transfers too. */
  setLimits(change: Partial<Limits>): Promise<void>;
  /**
   * Also links to a relay that a link has named, until the peer stops; and until then anonymous work waits. Resolves
   * with false, and dials nothing, if the peer uses anonymity or the link is to be opened at a level above 0.
   */
  visit(relay: string, anonymity?: number): Promise<boolean>;
  /** What takes up the store's room, and how much is left. */
  storage(): Promise<StorageReport>;
  /** How much more the relay will keep for this device. It shows the relay no invite. */
  allowance(): Promise<Allowance>;
  /** Takes up an invite link, draws vouchers on it, and leaves the copies that were waiting for some. */
  acceptInvite(link: string): Promise<Allowance>;
  /** Throws away the vouchers held for the relay, which is the way out if it has lost its keys. */
  discardVouchers(): Promise<Allowance>;
  /** The keys and the library, without any file's blocks, encrypted under `passphrase`. */
  backUp(passphrase: string): Promise<Bytes>;
  /** Adds what a backup holds, and replaces nothing. */
  restore(backup: Bytes, passphrase: string): Promise<Restored>;
  /** Says that the device is online again, so that relays are tried at once. */
  reconnect(): Promise<void>;
  /** Maps the peers within `hops` links of this one that agree to be mapped. */
  trace(hops: number): Promise<OverlayMap>;
  /** Tries each way to the relay, and says what is blocked. It takes up to ten seconds. */
  checkConnection(): Promise<CheckReport>;
  /** Stores a value in the DHT, where anyone can read it. Resolves once a relay has it. */
  dhtPut(value: Value): Promise<void>;
  /** The values in the DHT that answer a question, each once, until the stream is cancelled. */
  dhtGet(question: Question): ReadableStream<Result>;
}
