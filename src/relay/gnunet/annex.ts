/** GNUnet as a further neighbour of the relay's GAP router. Nothing in GAP says which level its author chose. */
import { onAbort } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { mapKey } from "../../bytes/bytes.ts";
import type { Annex, Answer, Migrant, Query } from "../../files/gap/annex.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import { GnunetType } from "./connection.ts";
import type { Datastore } from "./datastore.ts";
import type { ListingParts } from "./listings.ts";
import type { Lane, Searches } from "./searches.ts";

/** Whatever cover a higher level asks for was found before the query left its author. */
const ANONYMITY = 1;
const MAX_QUERIES = 2048;
/** GAP's queries end one by one, and each end disturbs a lane. Those that begin together share one. */
const QUERIES_PER_LANE = 512;
/** 16 MiB, which wait in memory while GNUnet is slow or down. */
const MAX_WAITING_MIGRANTS = 512;
/** Besides the quota, and for what nobody can withdraw. */
const MIGRANTS_SHARE = 1 / 4;
/** They are the first to go when the datastore is full. */
const MIGRANT_TERMS = { priority: 1, anonymity: ANONYMITY, replication: 1 };

interface Parts extends Pick<ListingParts, "limits" | "catalog" | "takedowns"> {
  searches: Searches;
  clock: Clock;
}

export class GnunetAnnex implements Annex {
  readonly #parts: Parts;
  readonly #room: Allowance;
  readonly #waiting = new Map<string, Migrant>();
  readonly #arrived = new Emitter();
  #open = 0;
  #current: { lane: Lane; left: number } | undefined;

  constructor(parts: Parts) {
    const { quotaBytes, maxKeep } = parts.limits;
    // Half at once and half over the time that they are kept, so that no more than all of it is ever there.
    const blocks = Math.floor((quotaBytes * MIGRANTS_SHARE) / BLOCK_SIZE / 2);
    this.#parts = parts;
    this.#room = new Allowance(parts.clock, blocks, Math.max(1, maxKeep / Math.max(1, blocks)));
  }

  seek({ kind, key }: Query, answer: (found: Answer) => void, signal: AbortSignal): void {
    const ask = (barred: boolean) => {
      if (barred || signal.aborted || this.#open >= MAX_QUERIES) return;
      const type = kind === "ublock" ? GnunetType.ublock : GnunetType.any;
      const cancel = this.#lane().ask({ type, query: key, anonymity: ANONYMITY }, (found) => {
        answer(found);
        return true;
      });
      this.#open++;
      onAbort(signal, () => {
        this.#open--;
        cancel();
      });
    };
    // If the store cannot say, GNUnet is not asked. The query goes its other ways.
    this.#isBarred(toBase32(key)).then(ask, () => undefined);
  }

  /** A query for a link looks like a keyword's, and can be told from one only if the link is known here. */
  async #isBarred(topic: string): Promise<boolean> {
    const { catalog, takedowns } = this.#parts;
    return takedowns.bars(topic) || (await catalog.held(topic)).some(({ ublock }) => ublock);
  }

  migrated(block: Migrant): void {
    // A UBlock starts with its signature.
    const name = mapKey(block.type === "ublock" ? block.data.subarray(0, 64) : block.key);
    if (this.#waiting.has(name) || this.#waiting.size >= MAX_WAITING_MIGRANTS || !this.#room.take()) return;
    this.#waiting.set(name, block);
    this.#arrived.emit();
  }

  /** Puts what has migrated here into the datastore, until that closes or `signal` aborts. */
  async insertMigrants(datastore: Datastore, signal: AbortSignal): Promise<never> {
    const { clock, limits, takedowns } = this.#parts;
    for (;;) {
      const [name, { type, key, data, expiresAt }] = await this.#arrived.until(
        () => this.#waiting.entries().next().value,
        signal,
      );
      const expiry = BigInt(Math.floor(Math.min(expiresAt, clock.now() + limits.maxKeep))) * 1000n;
      if (!takedowns.bars(key)) {
        // One that GNUnet refuses is dropped, and one that a restart interrupts goes in afterwards.
        await datastore
          .put({ type: GnunetType[type], query: key, data, expiry }, MIGRANT_TERMS)
          .catch(() => datastore.closed.throwIfAborted());
      }
      this.#waiting.delete(name);
    }
  }

  #lane(): Lane {
    if (!this.#current?.left) this.#current = { lane: this.#parts.searches.lane(), left: QUERIES_PER_LANE };
    this.#current.left--;
    return this.#current.lane;
  }
}
