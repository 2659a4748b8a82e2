import { bytesToHex, hexToBytes } from "@noble/hashes/utils.js";
import { abortable, onAbort, scoped, sleep, within } from "../../async/abort.ts";
import { Backoff } from "../../async/backoff.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { every, HOUR, SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { problemOf, reasonOf, VeldtError } from "../../errors/error.ts";
import { revokedTable, type RevocationGuard } from "../../files/search/revoked.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Link } from "../../net/link/link.ts";
import type { Overlay } from "../../net/overlay/overlay.ts";
import type { Store } from "../../store/store.ts";
import type { Workshop } from "../workshop.ts";
import { catchUp, keepUp, survey, type Session } from "./catch-up.ts";
import { checkStanding, examine } from "./checks.ts";
import { Intake } from "./intake.ts";
import { entryOf, Ledger } from "./ledger.ts";
import { ask, REVOCATION } from "./messages.ts";
import { serve } from "./serve.ts";
import { FLAWS } from "./terms.ts";

/** How long a channel's entry is held back for a relay that is slow to say what it knows. */
const VET_PATIENCE = 10 * SECOND;
const RELAY_PATIENCE = 30 * SECOND;
const MAX_WATCHED = 4096;
/** Its own, and a few for questions about single keys. */
const MAX_CHANNELS_PER_LINK = 8;

export interface RevocationParts {
  overlay: Overlay;
  store: Store;
  workshop: Workshop;
  clock: Clock;
  /** A relay has one. Tabs and commands take each relay's word for its network's. */
  difficulty?: number;
}

/** A peer's part in spreading revocations. Relays exchange them with all who care to, and other peers with relays. */
export class Revocations implements RevocationGuard {
  readonly changed = new Emitter();
  readonly ledger: Ledger;
  readonly #parts: RevocationParts;
  readonly #intake: Intake;
  /** For each link that is followed, whether this peer has all that it was told of there. */
  readonly #level = new WeakMap<Link, boolean>();
  /** What is still to come from a link, until this peer is level with it. */
  readonly #surveys = new WeakMap<Link, Promise<Set<string>>>();
  readonly #served = new WeakMap<Link, number>();
  readonly #progress = new Emitter();
  /** In base32, as is the other. */
  readonly #watched = new BoundedMap<string, true>(MAX_WATCHED);
  readonly #marked: Set<string>;

  /** It runs for as long as the overlay does. */
  static async start(parts: RevocationParts): Promise<Revocations> {
    const [ledger, marks] = await Promise.all([Ledger.open(parts), revokedTable(parts).list()]);
    const revocations = new Revocations(parts, ledger, new Set(marks.map(({ key }) => key)));
    await revocations.#join();
    return revocations;
  }

  private constructor(parts: RevocationParts, ledger: Ledger, marked: Set<string>) {
    this.#parts = parts;
    this.ledger = ledger;
    this.#marked = marked;
    this.#intake = new Intake(ledger, parts);
  }

  /** The revoked keys among those that were ever watched here, in base32. */
  get marked(): string[] {
    return [...this.#marked];
  }

  isRevoked(key: Bytes): boolean {
    this.#watched.renew(toBase32(key), true);
    if (this.ledger.trie.get(bytesToHex(key))) this.#mark(key);
    return this.#marked.has(toBase32(key));
  }

  vet(key: Bytes, discreet: boolean, signal: AbortSignal): Promise<boolean> {
    return this.#vetAt(this.#parts.overlay.links.relays(), key, discreet, signal);
  }

  async #vetAt(relays: Link[], key: Bytes, discreet: boolean, signal: AbortSignal): Promise<boolean> {
    if (this.isRevoked(key)) return true;
    const { clock } = this.#parts;
    const hex = bytesToHex(key);
    const accusers: Link[] = [];
    const consult = async (link: Link, wait: AbortSignal) => {
      if (!discreet) await this.#visit(link, wait, (session) => catchUp(session, hex));
      else if ((await abortable(this.#surveyOf(link), wait)).has(hex)) accusers.push(link);
    };
    // The second is a shortcut, which the relay may turn down.
    const hear = (link: Link, wait: AbortSignal) =>
      Promise.any([this.#progress.until(() => this.#level.get(link), wait), consult(link, wait)]);
    const behind = relays.filter((link) => !this.#level.get(link));
    const hearAll = (limit: AbortSignal) =>
      scoped(limit, (wait) => Promise.allSettled(behind.map((link) => hear(link, wait))));
    await within(clock, VET_PATIENCE, signal, hearAll).catch(() => signal.throwIfAborted());
    // To ask for that certificate out of turn would show which channel this is.
    const settled = () => this.isRevoked(key) || accusers.every((link) => this.#level.get(link));
    await this.#progress.until(settled, signal);
    const heirs = behind.flatMap((link) => this.#heirOf(link) ?? []);
    return heirs.length > 0 ? this.#vetAt(heirs, key, discreet, signal) : this.isRevoked(key);
  }

  /** Whether the key is revoked as far as `relay` knows. Unlike `vet`, it fails if there is no answer. */
  async query(key: Bytes, relay: Link, signal: AbortSignal): Promise<boolean> {
    await this.#inTime(relay, signal, (session) => catchUp(session, bytesToHex(key)));
    return this.isRevoked(key);
  }

  difficultyAt(relay: Link, signal: AbortSignal): Promise<number> {
    return this.#inTime(relay, signal, ({ source }) => Promise.resolve(source.difficulty));
  }

  /** Resolves once `relay` has the key's revocation on disk. */
  async publish(bytes: Bytes, relay: Link, signal: AbortSignal): Promise<void> {
    const certificate = await abortable(examine(this.#parts.workshop, bytes), signal);
    const { score, publicKey } = certificate;
    await this.#inTime(relay, signal, async ({ conduit, source }) => {
      checkStanding(certificate, source.difficulty, this.#parts.clock.now());
      const { verdict } = await ask(conduit, { type: "offer", score, bytes }, "verdict");
      if (verdict !== "held") {
        const flaw = verdict === "full" ? "it has no room for it" : FLAWS[verdict];
        throw new VeldtError({ code: "revocation-refused", reason: `the relay says that ${flaw}` });
      }
      await this.ledger.add(entryOf(bytes, score, source.difficulty));
    });
    this.#mark(publicKey);
  }

  async #join(): Promise<void> {
    const { overlay, clock } = this.#parts;
    const { links, gossip, lifetime } = overlay;
    await links.handle(REVOCATION, (channel, _, link) => this.#serve(link, channel));
    const releases = [
      gossip.met.on(({ link }) => this.#follow(link)),
      this.ledger.added.on(({ key }) => {
        if (this.#watched.has(toBase32(hexToBytes(key)))) this.#mark(hexToBytes(key));
        this.#progress.emit();
      }),
      // What cannot be deleted now is tried again in an hour.
      every(clock, HOUR, () => void this.ledger.prune().catch(() => undefined)),
    ];
    for (const release of releases) onAbort(lifetime, release);
    for (const link of links.relays()) this.#follow(link);
  }

  async #serve(link: Link, conduit: Conduit): Promise<void> {
    const { difficulty, clock } = this.#parts;
    const open = this.#served.get(link) ?? 0;
    if (open >= MAX_CHANNELS_PER_LINK || (difficulty === undefined && link.role !== "relay")) return;
    this.#served.set(link, open + 1);
    this.#follow(link);
    // Only relays take offers: no certificate is strong enough for a peer without a difficulty.
    await serve(this.#session(link, conduit, difficulty ?? Infinity), difficulty ?? 0, clock).catch(
      (error: unknown) => this.#blame(link, error),
    );
    this.#served.set(link, (this.#served.get(link) ?? 1) - 1);
  }

  #follow(link: Link): void {
    if (this.#level.has(link)) return;
    const level = (isLevel: boolean) => {
      this.#level.set(link, isLevel);
      this.#surveys.delete(link);
      this.#progress.emit();
    };
    const followForever = async () => {
      for (const backoff = new Backoff(SECOND, HOUR); ;) {
        level(false);
        await this.#visit(link, link.closed, (session) => keepUp(session, level)).catch((error: unknown) =>
          this.#blame(link, error),
        );
        // There is nothing to wait for from a neighbour that does not answer.
        level(true);
        await sleep(this.#parts.clock, backoff.next(), link.closed);
      }
    };
    followForever().catch(() => undefined);
  }

  #surveyOf(link: Link): Promise<Set<string>> {
    const keys = this.#surveys.get(link) ?? this.#visit(link, link.closed, survey);
    this.#surveys.set(link, keys);
    return keys;
  }

  #visit<T>(link: Link, parent: AbortSignal, work: (session: Session) => Promise<T>): Promise<T> {
    return scoped(parent, async (signal) => {
      const conduit = await link.open(REVOCATION, signal);
      const greeting = await ask(conduit, undefined, "greeting");
      return work(this.#session(link, conduit, this.#parts.difficulty ?? greeting.difficulty));
    });
  }

  async #inTime<T>(link: Link, signal: AbortSignal, work: (session: Session) => Promise<T>): Promise<T> {
    try {
      return await within(this.#parts.clock, RELAY_PATIENCE, signal, (wait) => this.#visit(link, wait, work));
    } catch (cause) {
      if (cause instanceof VeldtError || signal.aborted) throw cause;
      const heir = this.#heirOf(link);
      if (heir) return this.#inTime(heir, signal, work);
      const reason = `it did not answer about revocations (${reasonOf(cause)})`;
      throw new VeldtError({ code: "relay-unreachable", relay: link.host ?? link.peer, reason }, { cause });
    }
  }

  #heirOf(link: Link): Link | undefined {
    const heir = this.#parts.overlay.links.heirOf(link);
    return heir?.dialled ? heir : undefined;
  }

  #session({ peer, role, dialled }: Link, conduit: Conduit, difficulty: number): Session {
    const source = { peer, difficulty, dialled: role === "relay" && dialled };
    return { conduit, source, ledger: this.ledger, intake: this.#intake };
  }

  #blame({ peer }: Link, error: unknown): void {
    if (problemOf(error).code === "malformed") this.#parts.overlay.reputation.penalise(peer, "forged");
  }

  /** A mark outlives the certificate, so that a channel does not come back to life when that expires. */
  #mark(publicKey: Bytes): void {
    const key = toBase32(publicKey);
    if (this.#marked.has(key)) return;
    this.#marked.add(key);
    // If this fails, the ledger marks it again at the next start.
    revokedTable(this.#parts)
      .put(key, { key })
      .catch(() => undefined);
    this.changed.emit();
  }
}
