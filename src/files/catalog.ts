import { Emitter } from "../async/emitter.ts";
import { isCache } from "../store/budget.ts";
import type { Store } from "../store/store.ts";
import { Table } from "../store/table.ts";

/** What a download's id, and so its holder's name, starts with. */
export const DOWNLOAD_PREFIX = "download-";

/**
 * What a store holds of one file, for one holder.
 *
 * A file's topic is the query, in base32, of the first block that a downloader needs: the UBlock for a link, the
 * root for a URI. It names the file to sources without revealing anything that decrypts it.
 */
export interface Holding {
  topic: string;
  holder: string;
  state: "preparing" | "partial" | "complete" | "expired" | "withdrawn" | "removed";
  /** When it began; for the last three states, when it ended. */
  at: number;
  /** A link's UBlock, in base32. */
  ublock?: string;
}

/** The files that others may fetch from a store. It keeps nothing in memory, so it sees other processes' entries. */
export class Catalog {
  /** Names a topic whose holdings changed in this process. */
  readonly changed = new Emitter<string>();
  /** Names a topic of which this process has stored more blocks. */
  readonly grew = new Emitter<string>();
  readonly #holdings: Table<Holding>;
  #offersOthers = true;

  constructor(store: Store) {
    this.#holdings = new Table(store, "holding");
  }

  async hold(holding: Holding): Promise<void> {
    await this.#holdings.put(`${holding.topic}/${holding.holder}`, holding);
    this.changed.emit(holding.topic);
  }

  async release({ topic, holder }: Pick<Holding, "topic" | "holder">): Promise<void> {
    await this.#holdings.delete(`${topic}/${holder}`);
    this.changed.emit(topic);
  }

  /** Whether `lookup` and `all` include what was fetched from others, beside what was sent or published from here. */
  offerOthers(offered: boolean): void {
    if (offered === this.#offersOthers) return;
    this.#offersOthers = offered;
    const tell = (holdings: Holding[]) => {
      for (const { topic } of holdings.filter(isOthers)) this.changed.emit(topic);
    };
    // The next scan of the catalog makes up for a failure.
    this.#holdings.list().then(tell, () => undefined);
  }

  /** What is offered of a topic. */
  async lookup(topic: string): Promise<Holding[]> {
    return this.#offered(await this.held(topic));
  }

  /** Oldest first, so that nobody can get ahead of the original sender. */
  async held(topic: string): Promise<Holding[]> {
    return (await this.#holdings.list(`${topic}/`)).sort((a, b) => a.at - b.at);
  }

  async all(): Promise<Holding[]> {
    return this.#offered(await this.#holdings.list());
  }

  #offered(holdings: Holding[]): Holding[] {
    return this.#offersOthers ? holdings : holdings.filter((holding) => !isOthers(holding));
  }
}

export function isDownload(holder: string): boolean {
  return holder.startsWith(DOWNLOAD_PREFIX);
}

function isOthers({ holder }: Holding): boolean {
  return isDownload(holder) || isCache(holder);
}

export function isLive({ state }: Holding): boolean {
  return state !== "expired" && state !== "withdrawn" && state !== "removed";
}
