import { onAbort, within } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { HOUR, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { Allowance } from "../../async/rate.ts";
import { expiryOf, type Hello } from "../../formats/hello.ts";
import { peerOf } from "../addresses.ts";
import type { Link } from "../link/link.ts";
import type { Links } from "../link/links.ts";
import { looksLikePeerId } from "../link/messages.ts";
import type { Book } from "./book.ts";
import type { Reputation } from "./reputation.ts";

/** How many of its neighbours a relay speaks of, to a newcomer or in its hostlist. */
const MAX_INTRODUCTIONS = 30;
/** Each HELLO costs a signature check, so a neighbour gets this many at once and then one a second. */
const HELLO_BURST = 100;
/** One with less to run could expire on the way, or by a clock that is ahead, and be held against whoever passed it on. */
const MIN_REMAINING_LIFE = 12 * HOUR;
const MAX_TOLD = 256;
const ASK_TIMEOUT = 3 * SECOND;

interface Parts {
  links: Links;
  book: Book;
  reputation: Reputation;
  clock: Clock;
}

/**
 * Spreads HELLOs. A relay sends its own and those of the relays that it is linked to, so what goes round is known to
 * be alive, and no neighbour is told the same thing twice or told what it said itself. Tabs only listen, and ask.
 */
export class Gossip {
  /** Fires when a neighbour turns out to be a relay, and when it has a new HELLO. */
  readonly met = new Emitter<{ link: Link; hello: Hello }>();
  readonly #parts: Parts;
  /** The expiry of the newest HELLO that each neighbour has of each relay. */
  readonly #told = new WeakMap<Link, Map<string, bigint>>();
  #own: Hello | undefined;

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    const { links, book } = parts;
    onAbort(
      lifetime,
      links.opened.on((link) => this.#greet(link)),
    );
    onAbort(
      lifetime,
      book.changed.on((peer) => this.#recognise(links.to(peer))),
    );
  }

  /** Makes this peer a relay in its neighbours' eyes. */
  announce(own: Hello): void {
    this.#own = own;
    this.#spread(own);
  }

  /** What a relay tells newcomers: its own HELLO first. */
  introductions(): Hello[] {
    if (!this.#own) return [];
    // A relay that this one dialled is known to be reachable.
    const relays = this.#parts.links.relays().sort((a, b) => Number(b.dialled) - Number(a.dialled));
    const hellos = relays.flatMap(({ peer }) => this.#passable(peer) ?? []);
    return [this.#own, ...hellos.slice(0, MAX_INTRODUCTIONS)];
  }

  /** Resolves once the book has a HELLO for `peer`. */
  async ask(peer: string, signal: AbortSignal): Promise<void> {
    const { links, book, clock } = this.#parts;
    if (book.get(peer)) return;
    // Anyone can put anything in a DHT record, and the relays would hold a malformed question against this peer.
    if (!looksLikePeerId(peer)) throw new Error("no relay has such an id");
    for (const link of links.relays()) link.send({ type: "ask", peer });
    await within(clock, ASK_TIMEOUT, signal, (wait) => book.changed.until(() => book.get(peer), wait));
  }

  #passable(peer: string): Hello | undefined {
    const { book, clock } = this.#parts;
    const hello = book.get(peer)?.hello;
    return hello && expiryOf(hello) - clock.now() >= MIN_REMAINING_LIFE ? hello : undefined;
  }

  #greet(link: Link): void {
    const { reputation, clock } = this.#parts;
    const allowance = new Allowance(clock, HELLO_BURST, SECOND);
    this.#told.set(link, new BoundedMap(MAX_TOLD));
    link.fault.on(() => reputation.penalise(link.peer, "malformed"));
    link.message.on((message) => {
      if (message.type === "hello" && allowance.take()) this.#hear(link, message.hello);
      const wanted = message.type === "ask" && this.#own && allowance.take() && this.#passable(message.peer);
      if (wanted) link.send({ type: "hello", hello: wanted });
    });
    for (const hello of this.introductions()) this.#tell(link, hello);
    this.#recognise(link);
  }

  #hear(link: Link, hello: Hello): void {
    const { links, book, reputation, clock } = this.#parts;
    try {
      const peer = peerOf(hello);
      if (peer === links.self) return;
      this.#note(link, peer, hello);
      book.learn(hello, link.scope, peer === link.peer);
      // Of two links that a race made, the book's news reaches only the one that is best at that moment.
      if (peer === link.peer && link.role !== "relay") this.#recognise(link);
    } catch {
      reputation.penalise(link.peer, expiryOf(hello) <= clock.now() ? "expired" : "forged");
    }
  }

  #recognise(link: Link | undefined): void {
    const hello = link && this.#parts.book.get(link.peer)?.hello;
    if (!hello) return;
    link.role = "relay";
    if (this.#own && this.#passable(link.peer)) this.#spread(hello);
    this.met.emit({ link, hello });
  }

  #spread(hello: Hello): void {
    const peer = peerOf(hello);
    for (const link of this.#parts.links.all()) this.#tell(link, hello, peer);
  }

  #tell(link: Link, hello: Hello, peer = peerOf(hello)): void {
    if (peer !== link.peer && this.#note(link, peer, hello)) link.send({ type: "hello", hello });
  }

  /** Records that the neighbour has this HELLO, and says whether that is news. */
  #note(link: Link, peer: string, { expiry }: Hello): boolean {
    const told = this.#told.get(link);
    if (!told || (told.get(peer) ?? 0n) >= expiry) return false;
    told.set(peer, expiry);
    return true;
  }
}
