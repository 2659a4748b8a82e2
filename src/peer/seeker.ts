import { toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { malformed } from "../errors/error.ts";
import type { Context } from "../files/context.ts";
import { Follow, followTable, newFollowRecord } from "../files/search/follow.ts";
import { directoryOf } from "../files/search/listing.ts";
import { Search, searchTable } from "../files/search/search.ts";
import { formatChannelUri, parseChannel } from "../formats/channel-link.ts";
import type { Snapshot } from "./api.ts";

/** A peer's searches, and the channels that it follows. Of each, one at most is running without being kept. */
export class Seeker {
  readonly #context: Context;
  readonly #searches = new Map<string, Search>();
  readonly #follows = new Map<string, Follow>();

  constructor(context: Context) {
    this.#context = context;
  }

  /** Takes up what the store holds, unless it is running. */
  async start(): Promise<void> {
    const context = this.#context;
    for (const record of await searchTable(context).list())
      if (!this.#searches.has(record.id))
        await add(this.#searches, record.id, new Search(context, record, true));
    for (const record of await followTable(context).list())
      if (!this.#follows.get(record.id)?.kept)
        await add(this.#follows, record.id, new Follow(context, record, true));
  }

  async search(query: string, anonymity: number): Promise<string> {
    const { clock, random } = this.#context;
    const same = this.view().searches.find(
      (each) => each.kept && each.query === query && each.anonymity >= anonymity,
    );
    if (same) return same.id;
    const id = `search-${toBase32(random(15))}`;
    const record = { id, query, anonymity, startedAt: clock.now() };
    await add(this.#searches, id, new Search(this.#context, record, false));
    return id;
  }

  /** A channel that is being watched at a lower level goes on at this one. */
  async follow(link: string, anonymity: number): Promise<string> {
    const channel = parseChannel(link);
    if (!channel) throw malformed("channel link", "it holds no gnunet://fs/sks/ URI");
    const fresh = newFollowRecord(formatChannelUri(channel));
    const { id } = fresh;
    const running = this.#follows.get(id);
    if (running && running.view().anonymity >= anonymity) return id;
    running?.stop();
    const kept = running?.kept ? await followTable(this.#context).get(id) : undefined;
    const record = { ...(kept ?? fresh), anonymity };
    if (kept) await followTable(this.#context).put(id, record);
    await add(this.#follows, id, new Follow(this.#context, record, kept !== undefined));
    return id;
  }

  async keep(id: string, kept: boolean): Promise<void> {
    await (this.#searches.get(id) ?? this.#follows.get(id))?.keep(kept);
  }

  async markSeen(id: string): Promise<void> {
    await this.#follows.get(id)?.markSeen();
  }

  async remove(id: string): Promise<void> {
    await this.keep(id, false);
    for (const running of [this.#searches, this.#follows]) {
      running.get(id)?.stop();
      running.delete(id);
    }
  }

  resultsAsDirectory(id: string): Promise<Bytes> {
    return directoryOf(this.#context.codec, this.#searches.get(id)?.view().results ?? []);
  }

  view(): Pick<Snapshot, "searches" | "follows"> {
    return {
      searches: [...this.#searches.values()]
        .map((each) => each.view())
        .sort((a, b) => b.startedAt - a.startedAt),
      follows: [...this.#follows.values()].map((each) => each.view()),
    };
  }

  stop(): void {
    for (const each of [...this.#searches.values(), ...this.#follows.values()]) each.stop();
  }
}

async function add<T extends Search | Follow>(running: Map<string, T>, id: string, added: T): Promise<void> {
  for (const [otherId, other] of running) {
    if (other.kept) continue;
    other.stop();
    running.delete(otherId);
  }
  running.set(id, added);
  await added.start();
}
