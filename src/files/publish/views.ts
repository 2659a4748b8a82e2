import type { Obstacle, Problem } from "../../errors/problem.ts";
import type { Description } from "../../formats/metadata.ts";
import type { CopyState, FileInfo, Progress } from "../views.ts";

/** Times are in milliseconds. */
export interface Terms {
  /** How long it is listed and served. */
  lifetime: number;
  /** From 1 to 16: how widely its keywords spread in the DHT. */
  replication: number;
  /** Higher ones are encoded, and announced, first. */
  priority: number;
  /** How long to ask the relay, or above level 0 the neighbours, to keep a copy; 0 for none. */
  keepFor: number;
  /** Above 0, it is served by GAP alone, and neither announced nor offered. */
  anonymity?: number;
}

/** GNUnet's priority, and the DHT's usual replication. */
export const DEFAULT_TERMS = { replication: 5, priority: 365 };

/** A place in a channel, which is made if there is none of that name. */
export interface Slot {
  name: string;
  /** By default the one that the last version announced. */
  id?: string;
  /** By default a number; with `id` given, none, which ends the chain. */
  nextId?: string;
}

export interface PublishOptions extends Description, Terms {
  channel?: Slot;
  /** Whether the files in a folder can be found by their own names and metadata. */
  listMembers: boolean;
}

export type PublicationState =
  | { phase: "queued" }
  | { phase: "encoding"; progress: Progress }
  /** The copy is on its way, and then the keywords are. */
  | { phase: "announcing"; copy: CopyState }
  | { phase: "published"; copy: CopyState }
  | { phase: "expired"; at: number }
  /** No longer served from here, but the relay has yet to confirm that its copy is gone. */
  | { phase: "withdrawing" }
  | { phase: "failed"; problem: Problem };

/** What became of the copy that an anonymous publication leaves with other peers. */
export type MigrationState =
  | { phase: "none" | "too-large" }
  | { phase: "moving"; progress: Progress; waitingOn?: Obstacle }
  /** Nobody has promised anything: they keep it until then at the most. */
  | { phase: "moved"; until: number };

export interface PublicationView {
  id: string;
  file: FileInfo;
  /** Missing until it has been encoded. */
  uri?: string;
  keywords: string[];
  channel?: string;
  createdAt: number;
  anonymity: number;
  /** If it is anonymous, this stands in for the state's `copy`. */
  migration?: MigrationState;
  state: PublicationState;
}

/** One of this peer's own channels. */
export interface ChannelView {
  name: string;
  /** It always leads to the newest version. */
  link: string;
  versions: number;
}
