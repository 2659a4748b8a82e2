import { abortable, scoped, sleep } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { reasonOf } from "../../errors/error.ts";
import { expiryOf } from "../../formats/hello.ts";
import { peerOf } from "../addresses.ts";
import type { Bootstrap } from "../bootstrap.ts";
import { hostOf } from "../endpoints.ts";
import type { Links } from "../link/links.ts";
import type { Platform } from "../platform.ts";
import { narrowest, scopeOf, widest, type Scope } from "../scope.ts";
import type { RelayState } from "../views.ts";
import type { Book } from "./book.ts";
import type { Dialer } from "./dialer.ts";
import type { Hostlists } from "./hostlists.ts";

/** A link that ends sooner than this is a failure too, and is not dialled again at once. */
export const STABLE_TIME = 10 * SECOND;

export interface Parts {
  links: Links;
  book: Book;
  dialer: Dialer;
  hostlists: Hostlists;
  platform: Platform;
  clock: Clock;
}

/** Keeps a link to one relay that a person has named. */
export class Uplink {
  readonly bootstrap: Bootstrap;
  state: RelayState = { phase: "connecting" };
  /** The relay's id, once it is known. */
  peer: string | undefined;
  readonly #parts: Parts;
  readonly #changed: () => void;
  readonly #lifetime = new AbortController();
  #unname: (() => void) | undefined;
  #wake: (() => void) | undefined;
  readonly #backoff = new Backoff(SECOND / 4, 15 * SECOND);

  constructor(bootstrap: Bootstrap, parts: Parts, changed: () => void) {
    this.bootstrap = bootstrap;
    this.#parts = parts;
    this.#changed = changed;
    this.#run(this.#lifetime.signal).catch(() => undefined);
  }

  /** Cuts short the wait before the next attempt. */
  retry(): void {
    this.#backoff.reset();
    this.#wake?.();
  }

  stop(): void {
    this.#lifetime.abort();
    this.#unname?.();
  }

  async #run(signal: AbortSignal): Promise<void> {
    const { links, clock } = this.#parts;
    for (let foreign = false; ;) {
      try {
        const peer = await this.#connect(signal);
        // One list of relays can be given to all of them.
        if (peer === links.self) return;
        const [since, link] = [clock.now(), links.to(peer)];
        // This costs a round trip, so only a relay that was of another version has to show first that it no longer is.
        if (foreign && link) await abortable(link.greeted, link.closed).catch(() => undefined);
        if (!link?.foreign) this.#set({ phase: "connected" });
        await links.changed.until(() => !links.to(peer), signal);
        foreign = link?.foreign ?? false;
        if (foreign)
          throw new Error("it runs a version of Veldt that this one cannot talk to, so update Veldt");
        if (clock.now() - since > STABLE_TIME) this.#backoff.reset();
        this.#set({ phase: "connecting" });
      } catch (error) {
        signal.throwIfAborted();
        const relay = this.bootstrap.url.href;
        this.#set({
          phase: "unreachable",
          problem: { code: "relay-unreachable", relay, reason: reasonOf(error) },
        });
      }
      await scoped(signal, (waiting, abort) => {
        this.#wake = () => abort(new Error("it is worth trying now"));
        return sleep(clock, this.#backoff.next(), waiting);
      }).catch(() => signal.throwIfAborted());
    }
  }

  async #connect(signal: AbortSignal): Promise<string> {
    const { links, book, dialer, hostlists, clock } = this.#parts;
    const { url, hello } = this.bootstrap;
    const dial = async (peer: string, floor: Scope, via?: URL) => {
      signal.throwIfAborted();
      if (peer === links.self) return peer;
      this.#unname?.();
      this.#unname = dialer.name(peer, floor, via);
      this.peer = peer;
      await dialer.connect(peer, signal, true);
      return peer;
    };

    // A HELLO needs no HTTP, and once it has expired it still says which relay the hostlist must be from.
    const expected = hello && peerOf(hello);
    if (expected) {
      const floor = await this.#scopeOfUrl();
      if (expiryOf(hello) > clock.now()) book.learn(hello, floor);
      if (book.get(expected)) return dial(expected, floor);
    }

    const { peer, scope } = await hostlists.fetch(url, "special", signal);
    if (expected && peer !== expected)
      throw new Error("another relay than the one in the HELLO answers there");
    return dial(peer, scope, url);
  }

  /** Whoever pasted a HELLO vouched for the network that it names, and not for wherever later ones may point. */
  async #scopeOfUrl(): Promise<Scope> {
    const host = hostOf(this.bootstrap.url);
    const addresses = await this.#parts.platform.resolve(host).catch(() => [host]);
    return widest("machine", narrowest(...addresses.map(scopeOf)));
  }

  #set(state: RelayState): void {
    this.state = state;
    this.#changed();
  }
}
