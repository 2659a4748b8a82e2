/**
 * All that the package promises to other programs. It imports nothing, so that no type from inside Veldt becomes a
 * part of that promise.
 */

export interface PeerOptions {
  /** The relay's URL or HELLO URL. */
  relay: string;
  /** The folder for keys and blocks. Commands and other peers can use it at the same time. */
  home: string;
  /** Hears what a command would tell its user in passing, such as that a symbolic link was left out. */
  onNote?: (text: string) => void;
  /** The lowest anonymity level at which this peer publishes, searches and downloads; 0 by default. */
  anonymity?: number;
}

export interface AnonymityOptions {
  /** From 0, which is direct, to 1000. It applies if it is above the peer's. A call waits rather than go lower. */
  anonymity?: number;
}

/** Methods reject with a `VeldtError`, or with the reason of the signal that stopped them. */
export interface Peer {
  /** Sends files and folders privately, under one link. Resolves once the link works. */
  send(paths: string | readonly string[], options?: SendOptions): Promise<Sent>;
  /** Makes a file or folder public. Resolves once others can find it. */
  publish(path: string, options?: PublishOptions): Promise<Published>;
  /** Yields each published file that matches, once. It ends, without an error, only when it is stopped. */
  search(query: string, options?: SearchOptions): AsyncIterable<SearchResult>;
  /** Fetches and verifies what a link or URI leads to. It appears at `path` whole, or not at all. */
  download(link: string, path: string, options?: DownloadOptions): Promise<Downloaded>;
  /** Stops whatever is running, and stops serving. The relay's copies stay. */
  close(): Promise<void>;
}

export interface Progress {
  doneBytes: number;
  totalBytes: number;
}

export interface TransferOptions {
  signal?: AbortSignal;
  /** Each step, such as encrypting and then uploading, counts from 0. */
  onProgress?: (progress: Progress) => void;
}

export interface SendOptions extends TransferOptions {
  /**
   * How long the relay should keep a copy, in milliseconds; a day by default. With 0 it gets none, and this peer
   * serves the file until it is closed.
   */
  keepFor?: number;
}

export interface Sent {
  link: string;
  /** When the relay's copy expires, if it has one. That can be sooner than was asked. */
  expires?: Date;
}

export interface PublishOptions extends SendOptions, AnonymityOptions {
  /** What it can be found under. None is taken from the file. */
  keywords?: readonly string[];
}

export interface Published {
  uri: string;
  /** When the relay's copy expires, if it has one. Above level 0, how long other peers may keep theirs. */
  expires?: Date;
}

export interface SearchOptions extends AnonymityOptions {
  signal?: AbortSignal;
}

export interface SearchResult {
  uri: string;
  /** As its publisher chose it, and so not safe as a path. */
  name: string;
  size: number;
}

export interface DownloadOptions extends TransferOptions, AnonymityOptions {
  /** Whether files that exist are replaced. By default that is an error. */
  replace?: boolean;
  /** Whether to discard what an interrupted call has fetched, and the level that it began at. */
  restart?: boolean;
}

export interface Downloaded {
  path: string;
  /** For a folder, that of all its files. */
  size: number;
}

/** Later versions may give some of what is now `failed` a code of its own. */
export type ErrorCode =
  "invalid" | "unreachable" | "refused" | "gone" | "exists" | "disk" | "closed" | "failed";

/** Its `message` is for people, and may be reworded. Programs go by its `code`. */
export class VeldtError extends Error {
  override readonly name: string = "VeldtError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}
