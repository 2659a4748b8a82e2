import { onAbort } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { every, HOUR, MINUTE, SECOND } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { parseBootstrap } from "../bootstrap.ts";
import type { Link } from "../link/link.ts";
import type { Gossip } from "./gossip.ts";
import type { Reputation } from "./reputation.ts";
import { STABLE_TIME, Uplink, type Parts as UplinkParts } from "./uplink.ts";

const TENDING_PERIOD = SECOND;
/** A link that was dialled for a transfer or a look-up is closed when it has gone unused for this long. */
const IDLE_TIMEOUT = MINUTE;

interface Parts extends UplinkParts {
  gossip: Gossip;
  reputation: Reputation;
}

/** Decides which relays to stay linked to: all that a person named, and others up to a target number. */
export class Topology {
  readonly changed = new Emitter();
  /** By the text that named them, in its order. */
  uplinks = new Map<string, Uplink>();
  readonly #parts: Parts;
  readonly #target: number;
  readonly #lifetime: AbortSignal;
  /** The relays that were picked to make up the number, and since when; `dialling` until they have a link. */
  readonly #chosen = new Map<string, number | "dialling">();
  readonly #improvements = new WeakMap<Link, { backoff: Backoff; notBefore: number; expiry?: bigint }>();

  constructor(parts: Parts, target: number, lifetime: AbortSignal) {
    this.#parts = parts;
    this.#target = target;
    this.#lifetime = lifetime;
    const { links, gossip, hostlists, reputation, clock } = parts;
    const subscriptions = [
      reputation.blocked.on((peer) => links.disconnect(peer, new Error("the peer is blocked"))),
      gossip.met.on(({ link, hello }) => hostlists.advertised(hello, link.scope)),
      every(clock, TENDING_PERIOD, () => this.#tend()),
    ];
    onAbort(lifetime, () => {
      for (const end of subscriptions) end();
      this.name([]);
    });
  }

  /** Replaces the list of named relays. Throws, and changes nothing, if one of them cannot be read. */
  name(texts: readonly string[]): void {
    const wanted = new Map(texts.map((text) => [text, parseBootstrap(text)]));
    const before = this.uplinks;
    this.uplinks = new Map();
    for (const [text, bootstrap] of wanted) {
      this.uplinks.set(
        text,
        before.get(text) ?? new Uplink(bootstrap, this.#parts, () => this.changed.emit()),
      );
    }
    for (const [text, uplink] of before) if (!wanted.has(text)) uplink.stop();
    this.changed.emit();
  }

  /** The relays that are kept and linked, the named ones first. */
  kept(): string[] {
    const named = [...this.uplinks.values()].flatMap(({ peer }) => peer ?? []);
    return [...new Set([...named, ...this.#chosen.keys()])].filter((peer) => this.#parts.links.to(peer));
  }

  #tend(): void {
    const { links, dialer, clock } = this.#parts;
    for (const [peer, since] of this.#chosen) {
      if (since === "dialling" || links.to(peer)) continue;
      this.#chosen.delete(peer);
      if (clock.now() - since < STABLE_TIME) dialer.holdBack(peer);
    }
    const kept = new Set(this.kept());
    for (const link of links.all()) {
      if (!link.dialled) continue;
      if (kept.has(link.peer)) this.#improve(link);
      else if (link.unusedFor >= IDLE_TIMEOUT) link.retire();
    }
    this.#fill(new Set([...kept, ...this.#chosen.keys()]));
  }

  #fill(taken: Set<string>): void {
    const { links, book, dialer, hostlists } = this.#parts;
    const wanted = this.#target - taken.size;
    if (wanted <= 0) return;
    const named = [...this.uplinks.values()];
    const isFree = (peer: string) => !taken.has(peer) && !named.some((uplink) => uplink.peer === peer);
    // A link that exists costs nothing. The rest are drawn by lot, which spreads tabs over the relays.
    const candidates = book
      .peers()
      .filter((peer) => isFree(peer) && dialer.isDue(peer))
      .map((peer) => ({ peer, lot: links.to(peer) ? -1 : Math.random() }))
      .sort((a, b) => a.lot - b.lot);
    for (const { peer } of candidates.slice(0, wanted)) void this.#choose(peer);
    if (candidates.length >= wanted) return;
    // A neighbour gossips all that its hostlist holds, and an uplink fetches its own.
    hostlists.consult(
      ({ url, peer }) => !!links.to(peer) || named.some((each) => each.bootstrap.url.href === url),
    );
  }

  async #choose(peer: string): Promise<void> {
    this.#chosen.set(peer, "dialling");
    try {
      await this.#parts.dialer.connect(peer, this.#lifetime);
      this.#chosen.set(peer, this.#parts.clock.now());
      this.changed.emit();
    } catch {
      // The dialler holds it back, and the next round picks another.
      this.#chosen.delete(peer);
    }
  }

  /** A fallback may owe itself to a passing fault, or to a certificate that the HELLO had not caught up with. */
  #improve(link: Link): void {
    const { book, dialer, clock } = this.#parts;
    if (link.transport === "HTTP/3") return;
    const expiry = book.get(link.peer)?.hello.expiry;
    const known = this.#improvements.get(link);
    const pace = known ?? { backoff: new Backoff(15 * SECOND, HOUR), notBefore: 0, expiry };
    this.#improvements.set(link, pace);
    if (pace.expiry === expiry && pace.notBefore > clock.now()) return;
    pace.expiry = expiry;
    pace.notBefore = clock.now() + pace.backoff.next();
    dialer.improve(link.peer).catch(() => undefined);
  }
}
