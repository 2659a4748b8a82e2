/** GAP in a tab or a command. */
import { onAbort, scoped, sleep } from "../../async/abort.ts";
import { every, MINUTE, SECOND } from "../../async/clock.ts";
import { fromBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { VeldtError } from "../../errors/error.ts";
import type { Obstacle } from "../../errors/problem.ts";
import { parseTarget } from "../../formats/link.ts";
import type { Context } from "../context.ts";
import type { Library } from "../exchange/serve.ts";
import type { Limits } from "../limits.ts";
import { linkTopic, openEntry, type Entry } from "../link-entry.ts";
import type { PublicationRecord } from "../publish/records.ts";
import type { Shelf } from "../stored-tree.ts";
import type { Supply } from "../supply.ts";
import { MAX_MIGRATING_BYTES, type CoverView, type Gap } from "./api.ts";
import { MAX_CACHE_TIME } from "./cache.ts";
import { acceptCompany } from "./introductions.ts";
import { secureRandom } from "./lots.ts";
import { Mesh } from "./mesh.ts";
import { migrantsOf } from "./migrants.ts";
import { Requests } from "./requests.ts";
import { Router, type Stock } from "./router.ts";
import { openStock, type StoredStock } from "./stock.ts";
import { AnonymousSupply } from "./supply.ts";
import { Underlay } from "./underlay.ts";

const CACHE_SIZES = { replies: 64 * 1024 * 1024, migrants: 2 * MAX_MIGRATING_BYTES };
const REVIEW_PERIOD = 10 * SECOND;
/** Leaving the mesh as a download ends would say whose it was. */
const LINGER_TIME = 10 * MINUTE;
const MIGRATION_RETRY_PAUSE = SECOND;

export interface GuestParts extends Pick<Context, "network" | "codec" | "clock" | "jobs"> {
  libraries: Library[];
  /** Where others' blocks are kept. A command that is about to end has no such place. */
  cacheStore?: Context["store"];
  limits: () => Pick<Limits, "helpOthers" | "anonymity">;
}

export class Guest implements Gap {
  readonly #parts: GuestParts;
  readonly #lifetime: AbortSignal;
  readonly #stock: StoredStock;
  readonly #router: Router;
  readonly #requests: Requests;
  readonly #underlay: Underlay;
  #mesh: { end: AbortController; settled: boolean } | undefined;
  /** Anonymous work that is under way, and when there last was any. */
  #work = 0;
  #neededAt = -Infinity;
  #migrating = 0;

  static async start(parts: GuestParts, lifetime: AbortSignal): Promise<Guest> {
    const { cacheStore: store, clock, network } = parts;
    const stock = await openStock(parts, store && { store, ...CACHE_SIZES }, lifetime);
    const guest = new Guest(parts, stock, lifetime);
    await Promise.all([guest.#underlay.listen(lifetime), acceptCompany(network.links)]);
    const review = () => void guest.#review();
    onAbort(lifetime, every(clock, REVIEW_PERIOD, review));
    onAbort(lifetime, () => guest.reconsider());
    await guest.#review();
    return guest;
  }

  private constructor(parts: GuestParts, stock: StoredStock, lifetime: AbortSignal) {
    const { network, jobs } = parts;
    // A link's author could come and ask for what this peer has published, with nobody else that it could be from.
    const find: Stock["find"] = async (queries) =>
      (await stock.find(queries)).map((all) => all.filter(({ level }) => !(level && network.followsLink)));
    const routerParts = { ...parts, stock: { ...stock, find }, random: secureRandom() };
    this.#parts = parts;
    this.#lifetime = lifetime;
    this.#stock = stock;
    this.#router = new Router(routerParts, lifetime);
    this.#requests = new Requests(this.#router, routerParts, () => this.#mesh?.settled ?? false);
    this.#underlay = new Underlay(network.overlay, this.#router, {
      sending: (bytes, signal) => jobs.sending.take(bytes, signal),
      receiving: (bytes, signal) => jobs.receiving.take(bytes, signal),
    });
  }

  search(key: Bytes, level: number, report: (ublock: Bytes) => void, signal: AbortSignal): Promise<never> {
    return scoped(signal, (searching) => {
      this.#need(searching);
      return this.#requests.ublocks(key, level, report, searching);
    });
  }

  async locate(link: string, level: number, parent: AbortSignal): Promise<Entry> {
    const target = parseTarget(link);
    if (target.kind !== "link") throw new VeldtError({ code: "store-damaged" });
    const key = fromBase32(linkTopic(target.publicKey));
    const ublock = await scoped(parent, (signal) => {
      this.#need(signal);
      return new Promise<Bytes>((found, failed) => {
        this.#requests.ublocks(key, level, found, signal, "link").catch(failed);
      });
    });
    return openEntry(this.#parts.codec, target.publicKey, ublock);
  }

  supply(shelf: Shelf, level: number, signal: AbortSignal): Supply {
    this.#need(signal);
    const parts = { requests: this.#requests, clock: this.#parts.clock, obstacle: this.obstacle.bind(this) };
    return new AnonymousSupply(parts, shelf, level, signal);
  }

  migrate(
    shelf: Shelf,
    record: PublicationRecord,
    begin: () => (bytes: number) => void,
    parent: AbortSignal,
  ): Promise<number> {
    const { clock } = this.#parts;
    const { anonymity: level = 1, keepFor, lifetime } = record.terms;
    const covered = (recipient: string, wait: AbortSignal) => this.#requests.covered(level, wait, recipient);
    return scoped(parent, async (signal) => {
      this.#need(signal);
      this.#migrating++;
      onAbort(signal, () => this.#migrating--);
      let progress = begin();
      // The path is drawn once the mesh has had its chance, or it would always begin at the relay.
      await this.#requests.covered(1, signal);
      for (;;) {
        const until = Math.min(record.createdAt + lifetime, clock.now() + Math.min(keepFor, MAX_CACHE_TIME));
        try {
          await this.#router.migration.send(migrantsOf(shelf, record, until, progress), covered, signal);
          return until;
        } catch (error) {
          // Anything else is a neighbour that has left or stalled, and another is drawn.
          if (error instanceof VeldtError) throw error;
          await sleep(clock, MIGRATION_RETRY_PAUSE, signal);
          progress = begin();
        }
      }
    });
  }

  obstacle(level: number): Obstacle | undefined {
    if (!this.#parts.limits().helpOthers) return "not-helping";
    if (this.#router.neighbours.size === 0 || !this.#mesh?.settled) return "neighbours";
    if (this.#migrating > 0 && !this.#router.migration.hasTaker) return "neighbours";
    if (this.#requests.isWaiting(level)) return "cover";
    return undefined;
  }

  view(): CoverView {
    const hubs = new Map([...this.#router.neighbours].map(({ peer, hub }) => [peer, hub]));
    const relays = [...hubs.values()].filter(Boolean).length;
    return { neighbours: hubs.size, relays, requests: this.#router.cover.size };
  }

  /** A peer that forwards nothing has nothing to hide among, so it sends nothing of its own either. */
  reconsider(): void {
    const { limits, clock, network } = this.#parts;
    const { helpOthers, anonymity } = limits();
    const takesPart = helpOthers && !this.#lifetime.aborted;
    this.#underlay.takePart(takesPart);
    if (this.#work > 0 || anonymity > 0) this.#neededAt = clock.now();

    // The mesh shows this peer's address to strangers, which is not done to someone who never asked for anonymity.
    // Without it no request of this peer's own is sent, and none may be among neighbours that a link has chosen.
    if (!takesPart || network.followsLink || clock.now() - this.#neededAt > LINGER_TIME) {
      this.#mesh?.end.abort();
      this.#mesh = undefined;
    } else if (!this.#mesh) {
      const mesh = (this.#mesh = { end: new AbortController(), settled: false as boolean });
      void new Mesh(network, clock, mesh.end.signal).settled.then(() => {
        mesh.settled = true;
        this.#router.changed.emit();
      });
    }
  }

  async #review(): Promise<void> {
    // A store that cannot be read fails the transfers too, and they say so.
    if (await this.#stock.hasAnonymous().catch(() => false)) this.#neededAt = this.#parts.clock.now();
    this.reconsider();
  }

  #need(signal: AbortSignal): void {
    this.#work++;
    this.reconsider();
    onAbort(signal, () => this.#work--);
  }
}
