import { DAY, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { equal } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import { checkHello, encodeHello, expiryOf, MAX_HELLO_SIZE, type Hello } from "../../formats/hello.ts";
import { peerOf } from "../addresses.ts";
import { narrowest, type Scope } from "../scope.ts";

export const HELLO_LIFETIME = 2 * DAY;
const MAX_HELLOS = 1000;

export interface Listing {
  hello: Hello;
  /** The scope of whoever passed it on. Its addresses count only if they are as wide. */
  floor: Scope;
  /** No HELLO is kept longer than its usual lifetime, whatever it claims. */
  until: number;
}

/** The newest genuine HELLO of each known relay. */
export class Book {
  /** Fires with the peer whose HELLO is new. */
  readonly changed = new Emitter<string>();
  readonly #clock: Clock;
  readonly #inUse: (peer: string) => boolean;
  /** Least recently learned first. */
  readonly #listings = new Map<string, Listing>();

  /** When the book is full, the HELLOs of peers that are `inUse` are the last to go. */
  constructor(clock: Clock, inUse: (peer: string) => boolean) {
    this.#clock = clock;
    this.#inUse = inUse;
  }

  get(peer: string): Listing | undefined {
    const listing = this.#listings.get(peer);
    return listing && listing.until > this.#clock.now() ? listing : undefined;
  }

  peers(): string[] {
    return [...this.#listings.keys()].filter((peer) => this.get(peer));
  }

  /**
   * Throws if the HELLO is forged, oversized or expired. Of two with the same expiry, as a relay signs when it restarts
   * within a second, only the relay itself (`firstHand`) can say which holds.
   */
  learn(hello: Hello, floor: Scope, firstHand = false): void {
    const now = this.#clock.now();
    const peer = peerOf(hello);
    const known = this.get(peer);
    const block = encodeHello(hello);
    // Bytes that are not UTF-8 triple in size when they are read, and it would be passed on in that form.
    if (block.length > MAX_HELLO_SIZE) throw malformed("HELLO", "it is too large");
    if (known && equal(encodeHello(known.hello), block)) {
      known.floor = narrowest(known.floor, floor);
      return;
    }
    checkHello(hello, now);
    if (known && hello.expiry < known.hello.expiry + (firstHand ? 0n : 1n)) return;

    this.#listings.delete(peer);
    if (this.#listings.size >= MAX_HELLOS) {
      const peers = [...this.#listings.keys()];
      this.#listings.delete(peers.find((other) => !this.#inUse(other)) ?? peers[0] ?? "");
    }
    this.#listings.set(peer, { hello, floor, until: Math.min(expiryOf(hello), now + HELLO_LIFETIME) });
    this.changed.emit(peer);
  }
}
