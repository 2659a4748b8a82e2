import type { Clock } from "../../async/clock.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Table, type Records } from "../../store/table.ts";
import type { FileInfo } from "../views.ts";
import type { PublishOptions, Terms } from "./views.ts";

/** Where a publication came from, if that was a path. */
export interface Origin {
  path: string;
  /** Whether its leaves are read from there when they are asked for, and not stored. */
  indexed: boolean;
  /** If it was shared automatically: the state of the files that it was made from. */
  fingerprint?: string;
}

/** A file or folder that was made public. Its blocks have GNUnet's keys, so anyone who has it can recognise them. */
export interface PublicationRecord {
  /** Also the holder of its blocks. No two publications share a holder, so removing one never harms another. */
  id: string;
  createdAt: number;
  file: FileInfo;
  keywords: string[];
  channel?: string;
  terms: Terms;
  origin?: Origin;
  /** Missing until it has been encoded. */
  content?: { uri: string; topic: string };
  /** The relays that may have a copy. */
  relays: { peer: string; url: string }[];
  keptUntil?: number;
  /** Of an anonymous one: how long the peers that it migrated to may keep it. */
  migratedUntil?: number;
  /** Whether the DHT has been told of it since its copy was settled. */
  announced: boolean;
  /** Why it is no longer served. */
  ended?: "stale" | "expired" | "withdrawing";
}

export function publicationTable({ store }: { store: Records }): Table<PublicationRecord> {
  return new Table(store, "publication");
}

export function isPublication(holder: string): boolean {
  return holder.startsWith("published-");
}

/** The holder of the blocks that say where an indexed publication's leaves lie. */
export function indexHolder(id: string): string {
  return `${id}-index`;
}

export function newPublication(
  { clock, random }: { clock: Clock; random: (length: number) => Bytes },
  file: FileInfo,
  { keywords, channel, lifetime, replication, priority, keepFor, anonymity }: PublishOptions,
  origin?: Origin,
): PublicationRecord {
  return {
    id: `published-${toBase32(random(15))}`,
    createdAt: clock.now(),
    file,
    keywords,
    channel: channel?.name,
    terms: { lifetime, replication, priority, keepFor: Math.min(keepFor, lifetime), anonymity },
    origin,
    relays: [],
    announced: false,
  };
}
