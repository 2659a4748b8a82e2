/**
 * The anonymous blocks that have migrated to this relay and have yet to go into GNUnet. The queue is on disk, so that it
 * outlasts both ends' restarts. The blocks themselves wait in GAP's cache.
 */
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Migrant } from "../../files/gap/annex.ts";
import type { Router } from "../../files/gap/router.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import { Table } from "../../store/table.ts";
import { GnunetType } from "./connection.ts";
import type { Datastore } from "./datastore.ts";
import type { ListingParts } from "./listings.ts";

/** As many as the largest cache holds of whole blocks. */
const MAX_WAITING = 32_768;
/** Besides the quota, and for what nobody can withdraw. */
const QUOTA_SHARE = 1 / 4;
/** They are the first to go when the datastore is full. A migrant, like a query, does not state its author's level. */
const TERMS = { priority: 1, anonymity: 1, replication: 1 };

/** Its key and its hash are in base32. */
interface Waiting extends Pick<Migrant, "type" | "expiresAt"> {
  key: string;
  id: string;
  /** Its place in the queue. A publication's keywords come after its blocks. */
  turn: number;
}

interface Parts extends Pick<ListingParts, "store" | "clock" | "limits" | "takedowns"> {
  gap: Pick<Router, "held">;
}

export class MigrantQueue {
  readonly #parts: Parts;
  readonly #table: Table<Waiting>;
  readonly #room: Allowance;
  /** By hash, oldest first. */
  readonly #waiting = new Map<string, Waiting>();
  readonly #arrived = new Emitter();
  #turn = 0;

  static async open(parts: Parts): Promise<MigrantQueue> {
    const queue = new MigrantQueue(parts);
    for (const waiting of (await queue.#table.list()).sort((a, b) => a.turn - b.turn)) {
      queue.#waiting.set(waiting.id, waiting);
      queue.#turn = waiting.turn;
    }
    return queue;
  }

  private constructor(parts: Parts) {
    const { quotaBytes, maxKeep } = parts.limits;
    // Half at once and half over the time that they are kept, so that no more than all of it is ever there.
    const blocks = Math.floor((quotaBytes * QUOTA_SHARE) / BLOCK_SIZE / 2);
    this.#parts = parts;
    this.#table = new Table(parts.store, "gnunet-migrant");
    this.#room = new Allowance(parts.clock, blocks, Math.max(1, maxKeep / Math.max(1, blocks)));
  }

  add({ type, key, expiresAt }: Migrant, hash: Bytes): void {
    const id = toBase32(hash);
    if (this.#waiting.has(id) || this.#waiting.size >= MAX_WAITING || !this.#room.take()) return;
    const waiting = { type, key: toBase32(key), id, expiresAt, turn: ++this.#turn };
    this.#waiting.set(id, waiting);
    // One that cannot be stored still goes in, unless the relay stops first.
    this.#table.put(id, waiting).catch(() => undefined);
    this.#arrived.emit();
  }

  /** Works until `datastore` closes, or the relay's store fails. */
  async insertInto(datastore: Datastore): Promise<never> {
    const { gap, clock, limits, takedowns } = this.#parts;
    for (;;) {
      const { type, key, id, expiresAt } = await this.#arrived.until(
        () => this.#waiting.values().next().value,
        datastore.closed,
      );
      const query = fromBase32(key);
      const data = await gap.held({ kind: type === "ublock" ? type : "block", key: query }, fromBase32(id));
      const expiry = BigInt(Math.floor(Math.min(expiresAt, clock.now() + limits.maxKeep))) * 1000n;
      if (data && !takedowns.bars(query)) {
        // One that GNUnet refuses is dropped, and one that a restart interrupts goes in afterwards.
        await datastore
          .put({ type: GnunetType[type], query, data, expiry }, TERMS)
          .catch(() => datastore.closed.throwIfAborted());
      }
      datastore.closed.throwIfAborted();
      this.#waiting.delete(id);
      await this.#table.delete(id);
    }
  }
}
