/**
 * The relay's rows in a datastore that it shares with the peer's own user, who may have published the same blocks.
 *
 * A row does not say who put it there. So the microseconds of the expiry that the relay gives a row are a keyed hash
 * of its query, which looks like chance to anyone else, and the relay removes only rows that still bear this stamp.
 */
import { createHash, createHmac } from "node:crypto";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Page } from "../../files/bridge/messages.ts";
import { ublockSigner } from "../../formats/ublock.ts";
import { GnunetType } from "./connection.ts";
import type { Datastore, Row, Terms } from "./datastore.ts";

const MICROSECONDS = 1_000_000n;

/** A block that a listing names. Only a UBlock's data is in the listing itself. */
export type Item = Pick<Row, "type" | "query"> & { data?: Bytes };

export function itemsOf(page: Page): Item[] {
  if (page.kind !== "ublock") return page.queries.map((query) => ({ type: GnunetType[page.kind], query }));
  return [{ type: GnunetType.ublock, query: hashOf(ublockSigner(page.ublock)), data: page.ublock }];
}

/** Enough of a hash to tell the items of all listings apart. A collision only keeps a block until it expires. */
export function fingerprintOf({ query, data }: Item): number {
  return (data ? hashOf(data) : query).subarray(0, 6).reduce((number, byte) => number * 256 + byte, 0);
}

function hashOf(data: Bytes): Bytes {
  return new Uint8Array(createHash("sha512").update(data).digest());
}

export class Rows {
  readonly #datastore: Datastore;
  readonly #secret: Bytes;

  constructor(datastore: Datastore, secret: Bytes) {
    this.#datastore = datastore;
    this.#secret = secret;
  }

  async has(item: Item): Promise<boolean> {
    return (await this.#datastore.find(item)) !== undefined;
  }

  /** Sees to it that a row that is there lasts `until` then. Resolves with whether there was one. */
  async prolong(item: Item, until: number): Promise<boolean> {
    const row = await this.#datastore.find(item);
    const expiry = this.#stamped(item, until);
    // Somebody else's row stays somebody else's.
    if (row && row.expiry < expiry)
      await this.#datastore.put({ ...row, expiry: this.#isOurs(row) ? expiry : expiry + 1n });
    return row !== undefined;
  }

  add(item: Required<Item>, until: number, terms: Terms): Promise<void> {
    return this.#datastore.put({ ...item, expiry: this.#stamped(item, until) }, terms);
  }

  async remove(item: Item): Promise<void> {
    const row = await this.#datastore.find(item);
    if (row && this.#isOurs(row)) await this.#datastore.remove(row);
  }

  #isOurs(row: Row): boolean {
    return row.expiry % MICROSECONDS === this.#stamped(row, 0);
  }

  #stamped({ query }: Item, until: number): bigint {
    const stamp = createHmac("sha256", this.#secret).update(query).digest().readBigUInt64BE() % MICROSECONDS;
    return BigInt(Math.ceil(until / 1000)) * MICROSECONDS + stamp;
  }
}
