/** GNUnet as a further neighbour of the relay's GAP router. */
import { onAbort } from "../../async/abort.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Annex, Answer, Migrant, Query } from "../../files/gap/annex.ts";
import { GnunetType } from "./connection.ts";
import type { MigrantQueue } from "./migrant-queue.ts";
import type { Lane, Searches } from "./searches.ts";

/**
 * A level is what a peer demands before it sends a query of its own, and was met when the query left its author. No
 * query states it, here or in GNUnet, since it would mark all of one author's queries at every hop.
 */
const FORWARDING_LEVEL = 1;
const MAX_QUERIES = 2048;
/** GAP's queries end one by one, and each end disturbs a lane. Those that begin together share one. */
const QUERIES_PER_LANE = 512;

/** The router shows it nothing that has been taken down. */
export class GnunetAnnex implements Annex {
  readonly #searches: Searches;
  readonly #migrants: MigrantQueue;
  #open = 0;
  #current: { lane: Lane; left: number } | undefined;

  constructor(searches: Searches, migrants: MigrantQueue) {
    this.#searches = searches;
    this.#migrants = migrants;
  }

  seek({ kind, key }: Query, answer: (found: Answer) => void, signal: AbortSignal): void {
    // Nothing that was sent by link is in GNUnet.
    if (kind === "link" || this.#open >= MAX_QUERIES) return;
    const type = kind === "ublock" ? GnunetType.ublock : GnunetType.any;
    const cancel = this.#lane().ask({ type, query: key, anonymity: FORWARDING_LEVEL }, (found) => {
      answer(found);
      return true;
    });
    this.#open++;
    onAbort(signal, () => {
      this.#open--;
      cancel();
    });
  }

  migrated(block: Migrant, id: Bytes): void {
    this.#migrants.add(block, id);
  }

  #lane(): Lane {
    if (!this.#current?.left) this.#current = { lane: this.#searches.lane(), left: QUERIES_PER_LANE };
    this.#current.left--;
    return this.#current.lane;
  }
}
