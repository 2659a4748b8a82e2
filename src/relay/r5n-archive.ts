/** Keeps a relay's DHT blocks across a restart. They are served from memory, and written out behind it. */
import { createHmac, randomBytes } from "node:crypto";
import type { Logger } from "pino";
import type { Clock } from "../async/clock.ts";
import { blockOf, type Block, type Plugin } from "../dht/blocks.ts";
import type { Owner } from "../dht/shares.ts";
import type { Held, Shelf } from "../dht/shelf.ts";
import { decodeMessage, encodeMessage } from "../dht/wire.ts";
import { reasonOf } from "../errors/error.ts";
import type { Store } from "../store/store.ts";
import { Table } from "../store/table.ts";

const VERSION = 1;

interface ArchiveRecord {
  /** Records of a later version are left as they are. */
  version: number;
  name: string;
  /** The block as a result message, in base64. */
  message: string;
  /** Its address is a keyed hash whose key is never stored: enough to tell owners apart, and no more. */
  owner: Owner;
  until: number;
  custody?: number;
}

interface Parts {
  store: Store;
  shelf: Shelf;
  plugins: ReadonlyMap<number, Plugin>;
  clock: Clock;
  log: Logger;
}

function nameOf({ type, key, hash }: Block): string {
  return [type, Buffer.from(key).toString("hex"), Buffer.from(hash).toString("hex", 0, 16)].join("/");
}

export class Archive {
  readonly #parts: Parts;
  readonly #table: Table<ArchiveRecord>;
  readonly #secret = randomBytes(32);
  /** What is yet to be written, or with no block, deleted. */
  readonly #pending = new Map<string, Held | undefined>();
  #subscriptions: (() => void)[] = [];
  #writing: Promise<void> | undefined;
  #failing = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#table = new Table(parts.store, "dht");
  }

  /** Fills the shelf, and follows it until `close`. */
  async open(): Promise<void> {
    const { shelf } = this.#parts;
    const records = await this.#table.list();
    this.#subscriptions.push(shelf.removed.on(({ block }) => this.#note(nameOf(block), undefined)));
    for (const record of records) {
      if (record.version === VERSION && !this.#restore(record)) this.#note(record.name, undefined);
    }
    this.#subscriptions.push(shelf.written.on((held) => this.#note(nameOf(held.block), held)));
  }

  async close(): Promise<void> {
    for (const end of this.#subscriptions) end();
    this.#subscriptions = [];
    await this.#writing;
  }

  #restore({ message, owner, until, custody }: ArchiveRecord): boolean {
    const { shelf, plugins, clock } = this.#parts;
    try {
      const decoded = decodeMessage(new Uint8Array(Buffer.from(message, "base64")), new Uint8Array());
      if (decoded?.kind !== "result" || until <= clock.now()) return false;
      const block = blockOf(decoded.parcel, plugins.get(decoded.parcel.type));
      return shelf.add({ block, owner, until, custody }) !== undefined;
    } catch {
      return false;
    }
  }

  #note(name: string, held: Held | undefined): void {
    this.#pending.set(name, held);
    this.#writing ??= this.#write();
  }

  async #write(): Promise<void> {
    while (this.#pending.size > 0) {
      const batch = [...this.#pending];
      this.#pending.clear();
      const outcomes = await Promise.allSettled(
        batch.map(([name, held]) =>
          held ? this.#table.put(name, this.#recordOf(name, held)) : this.#table.delete(name),
        ),
      );
      const failure = outcomes.find((outcome) => outcome.status === "rejected");
      if (failure && !this.#failing)
        this.#parts.log.error({ reason: reasonOf(failure.reason) }, "could not write DHT blocks");
      this.#failing = failure !== undefined;
    }
    this.#writing = undefined;
  }

  #recordOf(name: string, { block, owner, until, custody }: Held): ArchiveRecord {
    const message = Buffer.from(encodeMessage({ kind: "result", parcel: block })).toString("base64");
    const address = createHmac("sha256", this.#secret).update(owner.address).digest("base64").slice(0, 16);
    return { version: VERSION, name, message, owner: { address, peer: owner.peer }, until, custody };
  }
}
