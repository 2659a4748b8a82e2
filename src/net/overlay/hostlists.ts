import { sleep, within } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { HOUR, SECOND, type Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import { decodeHello, type Hello } from "../../formats/hello.ts";
import { MAX_HOSTLIST_SIZE, splitHostlist } from "../../formats/hostlist.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { peerOf } from "../addresses.ts";
import { hostOf, urlsOf } from "../endpoints.ts";
import { beneath, locate, type Destination, type Platform } from "../platform.ts";
import { narrowest, permits, scopeOf, widest, type Scope } from "../scope.ts";
import type { HostlistView } from "../views.ts";
import type { Book } from "./book.ts";

const MAX_HOSTLISTS = 30;
const FIRST_QUALITY = 10_000;
/** What each event adds to a hostlist's quality. */
const QUALITY = { fetched: 100, failed: -100, goodHello: 1, badHello: -200 };
/** A list that has failed twenty times more often than it worked is forgotten. */
const MIN_QUALITY = FIRST_QUALITY + 20 * QUALITY.failed;
const FETCH_TIMEOUT = 10 * SECOND;
const MAX_FETCHES = 3;

interface Hostlist extends HostlistView {
  /** The relay that serves it. */
  peer: string;
  floor: Scope;
}

interface Parts {
  self: string;
  platform: Platform;
  book: Book;
  clock: Clock;
  exposure: () => Scope;
}

/** The HELLO blocks that the relay at `to` lists, unchecked. Its own is the first. */
export async function fetchHostlist(platform: Platform, to: Destination, signal: AbortSignal) {
  const request = { maxBytes: MAX_HOSTLIST_SIZE, signal };
  const { status, body } = await platform.request(beneath(to, "hostlist"), request);
  if (status !== 200) throw new Error(`it answered with HTTP status ${status}`);
  const [own, ...others] = splitHostlist(body);
  if (!own) throw malformed("hostlist", "it is empty");
  return { own, others };
}

/** Where to find relays when too few are connected: the URLs that relays have advertised, scored by their use. */
export class Hostlists {
  readonly #parts: Parts;
  readonly #lifetime: AbortSignal;
  readonly #lists = new Map<string, Hostlist>();
  readonly #paces = new WeakMap<Hostlist, { backoff: Backoff; notBefore: number }>();
  #fetching = 0;
  #save: (() => void) | undefined;

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
  }

  view(): HostlistView[] {
    return this.#ranked().map(({ url, quality }) => ({ url, quality }));
  }

  /** Takes up the lists that were saved under `name`, and saves them there from now on. */
  async remember(store: Store, name: string): Promise<void> {
    const table = new Table<{ lists: Hostlist[] }>(store, "hostlists");
    const key = encodeURIComponent(name).slice(0, 400);
    const learned = this.#ranked();
    this.#lists.clear();
    for (const list of [...((await table.get(key))?.lists ?? []), ...learned]) this.#add(list);
    // They can be learned again, so a store that is full or closed is no reason to fail.
    this.#save = () => void table.put(key, { lists: this.#ranked() }).catch(() => undefined);
    if (learned.length > 0) this.#save();
  }

  /** What is learned from now on is for this run only. */
  stopSaving(): void {
    this.#save = undefined;
  }

  /** Takes a neighbour's HELLO as the advertisement of its hostlist. Each relay gets one place. */
  advertised(hello: Hello, source: Scope): void {
    const peer = peerOf(hello);
    const floor = widest(source, this.#parts.exposure());
    const urls = urlsOf(hello).filter((url) => permits(floor, hostOf(url)));
    const known = this.#ranked().find((list) => list.peer === peer);
    if (!urls[0] || urls.some(({ href }) => href === known?.url)) return;
    if (known) this.#lists.delete(known.url);
    this.#add({ url: urls[0].href, peer, floor, quality: FIRST_QUALITY });
    this.#save?.();
  }

  /** Fetches the best lists that are due, leaving out those that `skip` says would tell nothing new. */
  consult(skip: (list: { url: string; peer: string }) => boolean): void {
    const { clock, exposure } = this.#parts;
    for (const list of this.#ranked()) {
      const pace = this.#paces.get(list) ?? { backoff: new Backoff(5 * SECOND, HOUR), notBefore: 0 };
      if (this.#fetching >= MAX_FETCHES || pace.notBefore > clock.now() || skip(list)) continue;
      this.#paces.set(list, pace);
      pace.notBefore = Infinity;
      this.#fetching++;
      // A failure shows in the list's quality.
      void this.fetch(new URL(list.url), widest(list.floor, exposure()), this.#lifetime)
        .catch(() => undefined)
        .then(() => {
          this.#fetching--;
          pace.notBefore = clock.now() + pace.backoff.next();
        });
    }
  }

  /** Resolves as soon as the book has the HELLO of the relay at `url`, with that relay and the scope of its host. */
  async fetch(url: URL, floor: Scope, signal: AbortSignal): Promise<{ peer: string; scope: Scope }> {
    const { self, platform, book, clock } = this.#parts;
    try {
      return await within(clock, FETCH_TIMEOUT, signal, async (attempt) => {
        const to = await locate(platform, url, floor);
        const scope = narrowest(...to.hosts.map(scopeOf));
        const { own, others } = await fetchHostlist(platform, to, attempt);
        const hello = decodeHello(own);
        const peer = peerOf(hello);
        if (peer !== self) book.learn(hello, widest(scope, "machine"), true);
        this.#absorb(url, others, widest(scope, "machine")).catch(() => undefined);
        return { peer, scope };
      });
    } catch (error) {
      if (!signal.aborted) this.#rate(url, QUALITY.failed);
      throw error;
    }
  }

  async #absorb(url: URL, blocks: Bytes[], floor: Scope): Promise<void> {
    const { self, book, clock } = this.#parts;
    let change = QUALITY.fetched;
    for (const block of blocks) {
      // A hundred signature checks in one go would freeze a page.
      await sleep(clock, 0, this.#lifetime);
      try {
        const hello = decodeHello(block);
        if (peerOf(hello) !== self) book.learn(hello, floor);
        change += QUALITY.goodHello;
      } catch {
        change += QUALITY.badHello;
      }
    }
    this.#rate(url, change);
  }

  #rate(url: URL, change: number): void {
    const list = this.#lists.get(url.href);
    if (!list) return;
    // The cap lets a list that has gone bad sink in reasonable time.
    list.quality = Math.min(list.quality + change, 2 * FIRST_QUALITY - MIN_QUALITY);
    if (list.quality < MIN_QUALITY) this.#lists.delete(list.url);
    this.#save?.();
  }

  #add(list: Hostlist): void {
    if (!this.#lists.has(list.url)) this.#lists.set(list.url, list);
    for (const { url } of this.#ranked().slice(MAX_HOSTLISTS)) this.#lists.delete(url);
  }

  #ranked(): Hostlist[] {
    return [...this.#lists.values()].sort((a, b) => b.quality - a.quality);
  }
}
