import { abortable, onAbort } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { MINUTE, SECOND } from "../../async/clock.ts";
import { race } from "../../async/race.ts";
import type { Link } from "../link/link.ts";
import type { Links } from "../link/links.ts";
import { widest, type Scope } from "../scope.ts";
import { contactOf, type Contact } from "../transports/contact.ts";
import { pathTo, type Parts as PathParts } from "../transports/paths.ts";
import { TRANSPORTS, type TransportName } from "../views.ts";
import type { Book } from "./book.ts";
import type { Gossip } from "./gossip.ts";
import type { Reputation } from "./reputation.ts";

/**
 * How long each transport is tried before the next joins in. HTTP/3 takes four round trips, and starting WebRTC beside it
 * holds up a page for one or two more. Where UDP is dropped, WebSocket starts after 0.8 s.
 */
const HEAD_STARTS: Record<TransportName, number> = {
  "HTTP/3": 600,
  WebRTC: 200,
  WebSocket: 700,
  "Long polling": 0,
};
/** A relay that refuses even plain HTTP is probably down, which UDP would take a whole time-out to show. */
const UDP_PATIENCE = 2 * SECOND;
const MAX_REMEMBERED_FAILURES = 1000;

interface Parts extends PathParts {
  links: Links;
  book: Book;
  gossip: Gossip;
  reputation: Reputation;
  /** How widely this peer can be reached. Strangers may point it at nothing narrower. */
  exposure: () => Scope;
}

/** Connects to relays, by their signed HELLOs and nothing else, over the best transport that works. */
export class Dialer {
  readonly #parts: Parts;
  readonly #lifetime: AbortSignal;
  readonly #named = new Map<string, { floor: Scope; via?: URL }>();
  readonly #dials = new Map<string, Promise<Link>>();
  readonly #failures = new BoundedMap<string, { backoff: Backoff; notBefore: number }>(
    MAX_REMEMBERED_FAILURES,
  );

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#lifetime = lifetime;
    // A new HELLO comes from a relay that is running, and may have new addresses.
    onAbort(
      lifetime,
      parts.book.changed.on((peer) => this.#failures.delete(peer)),
    );
  }

  /** Trusts a relay that a person named with addresses down to `floor`, until the returned function is called. */
  name(peer: string, floor: Scope, via?: URL): () => void {
    this.#named.set(peer, { floor, via });
    return () => this.#named.delete(peer);
  }

  contact(peer: string): Contact | undefined {
    const listing = this.#parts.book.get(peer);
    const named = this.#named.get(peer);
    const floor = named?.floor ?? widest(listing?.floor ?? "public", this.#parts.exposure());
    return listing && contactOf(listing.hello, floor, named?.via);
  }

  /** Whether `connect` would try now. */
  isDue(peer: string): boolean {
    const { reputation, clock } = this.#parts;
    return !reputation.isBlocked(peer) && (this.#failures.get(peer)?.notBefore ?? 0) <= clock.now();
  }

  /** Counts as a failure, as a link does that ends soon after it was made. */
  holdBack(peer: string): void {
    const backoff = this.#failures.get(peer)?.backoff ?? new Backoff(SECOND, 5 * MINUTE);
    this.#failures.renew(peer, { backoff, notBefore: this.#parts.clock.now() + backoff.next() });
  }

  /** Fails at once if the last attempt failed too recently, unless the caller keeps a pace of its own (`insist`). */
  async connect(peer: string, signal: AbortSignal, insist = false): Promise<Link> {
    const link = this.#parts.links.to(peer);
    if (link) return link;
    if (this.#parts.reputation.isBlocked(peer)) throw new Error("it is blocked");
    if (!insist && !this.isDue(peer)) throw new Error("it could not be reached a moment ago");

    const dial = this.#dials.get(peer) ?? this.#dial(peer).finally(() => this.#dials.delete(peer));
    this.#dials.set(peer, dial);
    return abortable(dial, signal);
  }

  /** Tries HTTP/3 to a relay that is linked over something slower. A new link replaces the old by itself. */
  async improve(peer: string): Promise<void> {
    const contact = this.contact(peer);
    const path = contact && pathTo(contact, "HTTP/3", this.#parts);
    if (typeof path === "function") await path(this.#lifetime);
  }

  async #dial(peer: string): Promise<Link> {
    const { links, gossip, clock } = this.#parts;
    try {
      await gossip.ask(peer, this.#lifetime);
      const contact = this.contact(peer);
      const entrants = TRANSPORTS.flatMap((transport) => {
        const run = contact && pathTo(contact, transport, this.#parts);
        return typeof run === "function" ? { headStart: HEAD_STARTS[transport], run } : [];
      });
      await race(clock, entrants, UDP_PATIENCE, this.#lifetime);
      const link = links.to(peer);
      if (!link) throw new Error("it closed the connection");
      return link;
    } catch (error) {
      this.holdBack(peer);
      throw error;
    }
  }
}
