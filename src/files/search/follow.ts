import { sha256 } from "@noble/hashes/sha2.js";
import { toBase32 } from "../../bytes/base32.ts";
import { utf8 } from "../../bytes/bytes.ts";
import { parseChannel } from "../../formats/channel-link.ts";
import { Table } from "../../store/table.ts";
import type { Context } from "../context.ts";
import type { Gap } from "../gap/api.ts";
import { followChain, type Version } from "./chain.ts";
import { restoreListing, storeListing, type StoredListing } from "./listing.ts";
import type { FollowView } from "./views.ts";

const MAX_REMEMBERED_VERSIONS = 20;

export interface FollowRecord {
  id: string;
  uri: string;
  /** The number of the newest version that the person has been shown. */
  seen: number;
  anonymity?: number;
  versions: (StoredListing & Pick<Version, "id" | "nextId" | "number">)[];
}

export function followTable({ store }: Pick<Context, "store">): Table<FollowRecord> {
  return new Table(store, "follow");
}

export function newFollowRecord(uri: string): FollowRecord {
  return { id: `follow-${toBase32(sha256(utf8(uri)).subarray(0, 15))}`, uri, seen: 0, versions: [] };
}

/** Watches one channel. Nothing of it is stored unless it is kept. */
export class Follow {
  readonly #context: Context;
  readonly #record: Omit<FollowRecord, "versions">;
  readonly #lifetime = new AbortController();
  /** Newest first. */
  #versions: Version[];
  #kept: boolean;
  #gap: Gap | undefined;

  constructor(context: Context, { versions, ...record }: FollowRecord, kept: boolean) {
    this.#context = context;
    this.#record = record;
    this.#kept = kept;
    this.#versions = versions.map((version) => ({ ...version, ...restoreListing(version) }));
  }

  get kept(): boolean {
    return this.#kept;
  }

  /** Goes on from the newest version that it knows, so the earlier ones need not be in the network any more. */
  async start(): Promise<void> {
    const { anonymity } = this.#record;
    if (anonymity) this.#gap = await this.#context.gap();
    const channel = parseChannel(this.#record.uri);
    const [newest] = this.#versions;
    if (!channel) return;
    const start = newest ? { ...channel, identifier: newest.nextId, number: newest.number + 1 } : channel;
    const parts = { ...this.#context, anonymity, stores: [this.#context.store] };
    // It rejects once the channel is revoked, which the peer's snapshot shows.
    followChain(parts, start, (version) => this.#take(version), this.#lifetime.signal).catch(() => undefined);
  }

  view(): FollowView {
    const { id, uri, seen, anonymity = 0 } = this.#record;
    return {
      id,
      uri,
      kept: this.#kept,
      anonymity,
      waitingOn: this.#gap?.obstacle(anonymity),
      versions: this.#versions,
      unseen: (this.#versions[0]?.number ?? 0) > seen,
    };
  }

  keep(kept: boolean): Promise<void> {
    this.#kept = kept;
    return kept ? this.#save() : followTable(this.#context).delete(this.#record.id);
  }

  markSeen(): Promise<void> {
    this.#record.seen = this.#versions[0]?.number ?? 0;
    return this.#save();
  }

  stop(): void {
    this.#lifetime.abort();
  }

  #take(version: Version): void {
    this.#versions = [version, ...this.#versions]
      .sort((a, b) => b.number - a.number)
      .slice(0, MAX_REMEMBERED_VERSIONS);
    // A version that cannot be stored is found again.
    this.#save().catch(() => undefined);
    this.#context.changed();
  }

  async #save(): Promise<void> {
    if (!this.#kept) return;
    const versions = this.#versions.map(({ id, nextId, number, ...listing }) => ({
      id,
      nextId,
      number,
      ...storeListing(listing),
    }));
    await followTable(this.#context).put(this.#record.id, { ...this.#record, versions });
  }
}
