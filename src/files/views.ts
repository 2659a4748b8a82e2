import type { Bytes } from "../bytes/bytes.ts";
import type { Problem, Stage } from "../errors/problem.ts";
import type { Range, Selection } from "./selection.ts";

/** How blocks travel: straight from a peer, from a relay's own copy, from a peer by way of a relay, or by GAP. */
export type Route = "direct" | "relay" | "forwarded" | "anonymous";

/** Verified bytes that arrived by each route, over all attempts. */
export type Received = Record<Exclude<Route, "anonymous">, number> & { anonymous?: number };

export interface FileInfo {
  /** As its sender chose it, and so not to be trusted. Empty for a bare URI. */
  name: string;
  type: string;
  /** For a folder, that of all its files. */
  size: number;
  /** Set for a folder. Until its directories have been read, `files` is absent and `size` is 0. */
  folder?: { files?: number };
}

export interface FolderTotals {
  files: number;
  size: number;
}

/** One entry of a folder. Its totals cover all that it holds. */
export interface FolderRow extends FolderTotals {
  /** What to `browse` a folder by. */
  id: number;
  /** Safe to save by. */
  name: string;
  /** The sender's name for it, if that had to be changed. */
  original?: string;
  folder: boolean;
  range: Range;
}

/** Something that does not arrive as it was sent. */
export type FolderNote =
  | { kind: "renamed"; path: string[]; original: string }
  /** An entry of the folder at `path` that leads to no file. */
  | { kind: "skipped"; path: string[]; original: string }
  /** A folder whose directory is too large or not sound, and which is saved as a file. */
  | { kind: "unopened"; path: string[] };

/** A `path` is safe names, and is empty for the top folder. A file that is not small comes as a stream. */
export type FolderMember =
  | { kind: "folder"; path: string[] }
  | { kind: "file"; path: string[]; size: number; content: Bytes | ReadableStream<Bytes> };

/** What a download has of a folder whose directories have been read. */
export interface FolderContents {
  whole: Selection;
  /** What has been, or is being, fetched. */
  wanted: Selection;
  wantedBytes: number;
  /** What is in the store and can be saved. */
  fetched: Selection;
  notes: number;
}

export interface Progress {
  doneBytes: number;
  totalBytes: number;
  /** Over the last few seconds; 0 when nothing moves. */
  bytesPerSecond: number;
}

/** The encrypted copy on the relay. */
export type CopyState =
  | { phase: "none" }
  | { phase: "waiting-for-relay" }
  | { phase: "uploading"; progress: Progress; paused: boolean }
  | { phase: "kept"; until: number }
  | { phase: "expired"; at: number }
  | { phase: "failed"; problem: Problem };

export type ShareState =
  /** Another tab or command is encrypting or uploading it. */
  | { phase: "elsewhere" }
  | { phase: "encoding"; progress: Progress; paused: boolean }
  | { phase: "sharing"; copy: CopyState }
  /** No longer served from here, but the relay has yet to confirm that its copy is gone. */
  | { phase: "withdrawing" }
  | { phase: "failed"; problem: Problem };

/** Someone who is fetching a file from here right now. */
export interface Recipient {
  route: "direct" | "forwarded";
  sentBytes: number;
}

export interface ShareView {
  id: string;
  /** The link; for a published file, its URI, which is empty until it has been encoded. */
  link: string;
  file: FileInfo;
  createdAt: number;
  state: ShareState;
  recipients: Recipient[];
}

export type DownloadState =
  /** What the link leads to is not known yet. */
  | { phase: "locating"; waitingOn: Stage }
  /** Nothing is fetched until `resume` is called. */
  | { phase: "asking"; reason: "large"; bytes: number }
  | { phase: "asking"; reason: "no-room"; bytes: number; freeBytes: number }
  /** `waitingOn` is set while nothing arrives. `sources` has one entry for each source in use. */
  | { phase: "fetching"; progress: Progress; sources: Route[]; waitingOn?: Stage }
  | { phase: "paused"; progress: Progress }
  | { phase: "complete" }
  | { phase: "failed"; problem: Problem };

export interface DownloadView {
  id: string;
  /** The link or URI, tidied. */
  link: string;
  file?: FileInfo;
  contents?: FolderContents;
  createdAt: number;
  state: DownloadState;
  received: Received;
  anonymity: number;
}
