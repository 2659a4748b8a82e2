/** The files that the operator has taken down. Only hashes are kept, so the list opens none of them. */
import { onAbort } from "../async/abort.ts";
import { Emitter } from "../async/emitter.ts";
import { toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { encodeOffer } from "../files/exchange/messages.ts";
import type { Channel } from "../net/channel.ts";
import type { Store } from "../store/store.ts";
import { Table } from "../store/table.ts";

export interface Takedown {
  topic: string;
  /** For a link, the query of the top block that it led to. No other block can be decrypted without that one. */
  root?: string;
  at: number;
  note?: string;
}

export class Takedowns {
  /** Names a query that has just been barred, or let through again. */
  readonly changed = new Emitter<string>();
  readonly #store: Store;
  readonly #table: Table<Takedown>;
  readonly #byTopic = new Map<string, Takedown>();
  #barred = new Map<string, Takedown>();

  static async open(store: Store): Promise<Takedowns> {
    const takedowns = new Takedowns(store);
    for (const each of await takedowns.#table.list()) takedowns.#byTopic.set(each.topic, each);
    takedowns.#index();
    return takedowns;
  }

  private constructor(store: Store) {
    this.#store = store;
    this.#table = new Table(store, "takedown");
  }

  /** Oldest first. */
  list(): Takedown[] {
    return [...this.#byTopic.values()].sort((a, b) => a.at - b.at);
  }

  get(topic: string): Takedown | undefined {
    return this.#byTopic.get(topic);
  }

  queries(): string[] {
    return [...this.#barred.keys()];
  }

  bars(query: string | Bytes): boolean {
    return this.#barred.size > 0 && this.#barred.has(typeof query === "string" ? query : toBase32(query));
  }

  /** Takes effect at once, even if the disk is too full for `save`. */
  add(takedown: Takedown): void {
    this.#byTopic.set(takedown.topic, takedown);
    this.#index();
  }

  async save(takedown: Takedown): Promise<void> {
    await this.#table.put(takedown.topic, takedown);
    await this.#store.flush();
  }

  async lift({ topic }: Takedown): Promise<void> {
    await this.#table.delete(topic);
    await this.#store.flush();
    this.#byTopic.delete(topic);
    this.#index();
  }

  /** The same store, but that it has no barred block to give, whoever holds it and by whatever protocol it is asked. */
  screen(store: Store): Store {
    const get: Store["get"] = async (holder, queries) =>
      (await store.get(holder, queries)).map((block, index) =>
        this.bars(queries[index] as Bytes) ? undefined : block,
      );
    return new Proxy(store, {
      get: (_, name: keyof Store) => (name === "get" ? get : store[name].bind(store)),
    });
  }

  /** Runs an exchange unless its topic is barred, and cuts it off if that comes to be. */
  async screenExchange(channel: Channel, topic: string, exchange: () => Promise<void>): Promise<void> {
    const cutOff = (query: string) => query === topic && channel.close();
    onAbort(channel.closed, this.changed.on(cutOff));
    const takedown = this.#barred.get(topic);
    if (!takedown) return exchange();
    await channel.write(encodeOffer({ state: "removed", at: takedown.at }));
    // Closing would discard the offer. A downloader that has read it asks for nothing.
    await channel.read();
  }

  #index(): void {
    const before = this.#barred;
    this.#barred = new Map(this.list().flatMap((each) => queriesOf(each).map((query) => [query, each])));
    for (const query of new Set([...before.keys(), ...this.#barred.keys()]))
      if (before.has(query) !== this.#barred.has(query)) this.changed.emit(query);
  }
}

export function queriesOf({ topic, root }: Takedown): string[] {
  return root === undefined ? [topic] : [topic, root];
}
