import { onAbort, scoped, within } from "../../async/abort.ts";
import { BoundedMap } from "../../async/bounded-map.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { RateLimit } from "../../async/rate.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import type { Migrant } from "./annex.ts";
import { shuffled, type Random } from "./lots.ts";
import type { Neighbour } from "./neighbour.ts";

/** Migrants that a neighbour may have under way. */
const WINDOW = 32;
/** From one neighbour. */
const BYTES_PER_SECOND = 4 * 1024 * 1024;
/** So on average four peers keep a copy, and three in four who hand a block on did not publish it. */
const ONWARD_CHANCE = 3 / 4;
/** A next peer that grants no room for this long is passed over, and another is drawn. */
const PATIENCE = 10 * SECOND;
const MAX_REMEMBERED = 8192;
/** One is enough, but any relay can claim to be one. */
const MAX_OUTLETS = 4;

interface Lane {
  neighbour: Neighbour;
  /** How many more migrants it will take. Undefined until it has granted any room. */
  room?: number;
  /** How many more it may send. */
  granted: number;
  rate: RateLimit;
  /** Whether what it sends is handed on. */
  handedOn: boolean;
  /** Whether it says that it passes migrants on into another network. */
  outlet?: boolean;
}

export interface MigrationParts {
  clock: Clock;
  random: Random;
  hub?: boolean;
  /** Without it, this peer takes no migrants. */
  keep?: (migrant: Migrant, id: Bytes) => Promise<void>;
}

/**
 * Moves published blocks into other peers' caches. Lots are drawn once for each neighbour and not for each block, so a
 * whole file takes one path, and every peer on it sees the same as the first. A path that would end at a tab, which
 * may be closed the next minute, goes one step further to a relay. Each relay on it also hands the blocks to the
 * outlets next to it. A tab does not, or an outlet would usually hear from the publisher first.
 */
export class Migration {
  readonly changed = new Emitter();
  readonly #parts: MigrationParts;
  readonly #lanes = new Map<Neighbour, Lane>();
  /** By a lane, where its migrants go next; by its neighbour, the relay that they end at; by `this`, where this peer's own go. */
  readonly #next = new WeakMap<object, Lane>();
  /** A path ends where it meets itself, also at its start. */
  readonly #visits = new BoundedMap<string, number>(MAX_REMEMBERED);
  #isOutlet = false;

  constructor(parts: MigrationParts) {
    this.#parts = parts;
  }

  join(neighbour: Neighbour): void {
    const { clock, random, keep } = this.#parts;
    this.#lanes.set(neighbour, {
      neighbour,
      granted: keep ? WINDOW : 0,
      rate: new RateLimit(clock, BYTES_PER_SECOND),
      handedOn: random() < ONWARD_CHANCE,
    });
    if (keep) neighbour.outbox.grant(WINDOW);
    if (this.#isOutlet) neighbour.outbox.declareOutlet();
    onAbort(neighbour.wire.closed, () => {
      this.#lanes.delete(neighbour);
      this.changed.emit();
    });
  }

  becomeOutlet(): void {
    this.#isOutlet = true;
    for (const { outbox } of this.#lanes.keys()) outbox.declareOutlet();
  }

  noteOutlet(neighbour: Neighbour): void {
    const lane = this.#lanes.get(neighbour);
    if (lane) lane.outlet = true;
  }

  /** What has not left yet takes up room, whatever the neighbour says. */
  widen(neighbour: Neighbour, count: number): void {
    const lane = this.#lanes.get(neighbour);
    if (lane) lane.room = Math.min(WINDOW - neighbour.outbox.migrants, (lane.room ?? 0) + count);
    this.changed.emit();
  }

  /** Whether `neighbour` had room for one more, which it now has used. */
  admit(neighbour: Neighbour): boolean {
    const lane = this.#lanes.get(neighbour);
    return lane !== undefined && lane.granted-- > 0;
  }

  /** Keeps a verified migrant, perhaps hands it on, and then makes room for another. `id` is its hash. */
  async take(from: Neighbour, migrant: Migrant, id: Bytes): Promise<void> {
    const lane = this.#lanes.get(from);
    if (!lane) return;
    const { closed } = from.wire;
    await lane.rate.take(BLOCK_SIZE, closed);
    const visit = this.#visit(id);
    const onward =
      visit === 1 && lane.handedOn ? this.#nextFor(lane, (each) => each.peer !== from.peer) : undefined;
    const needsRelay = visit <= 2 && !this.#parts.hub && !from.hub;
    const next = onward ?? (needsRelay ? this.#nextFor(from, ({ hub }) => hub) : undefined);
    const takers = new Set([next ?? [], visit === 1 ? this.#outletsBesides(lane) : []].flat());
    await Promise.allSettled([
      this.#parts.keep?.(migrant, id),
      ...[...takers].map((taker) => this.#hand(taker, migrant, closed)),
    ]);
    this.makeRoom(from);
  }

  /** Gives back the room that one of `neighbour`'s migrants took up. */
  makeRoom(neighbour: Neighbour): void {
    const lane = this.#lanes.get(neighbour);
    if (lane) lane.granted++;
    neighbour.outbox.grant(1);
  }

  /** Whether any neighbour takes migrants. */
  get hasTaker(): boolean {
    return [...this.#lanes.values()].some(({ room }) => room !== undefined);
  }

  /**
   * Hands this peer's own blocks to one neighbour, each when `covered` lets it, and resolves once that neighbour has
   * taken them all. Rejects if it leaves or stalls first.
   */
  send(
    blocks: AsyncIterable<{ migrant: Migrant; id: Bytes }>,
    covered: (recipient: string, signal: AbortSignal) => Promise<void>,
    parent: AbortSignal,
  ): Promise<void> {
    return scoped(parent, async (signal, abort) => {
      const lane = await this.changed.until(() => this.#nextFor(this), signal);
      const { wire, peer } = lane.neighbour;
      onAbort(
        signal,
        onAbort(wire.closed, () => abort(new Error("the neighbour has left"))),
      );
      for await (const { migrant, id } of blocks) {
        await covered(peer, signal);
        this.#visit(id);
        await this.#hand(lane, migrant, signal);
      }
      // It may itself have to wait for the peer after it.
      await within(this.#parts.clock, 3 * PATIENCE, signal, (wait) =>
        this.changed.until(() => lane.room === WINDOW, wait),
      );
    });
  }

  /** How often the block has now been here. */
  #visit(id: Bytes): number {
    const visits = (this.#visits.get(mapKey(id)) ?? 0) + 1;
    this.#visits.renew(mapKey(id), visits);
    return visits;
  }

  #outletsBesides(source: Lane): Lane[] {
    if (!this.#parts.hub || this.#isOutlet) return [];
    return [...this.#lanes.values()]
      .filter((lane) => lane.outlet && lane.neighbour.hub && lane.room !== undefined && lane !== source)
      .slice(0, MAX_OUTLETS);
  }

  #nextFor(source: object, suits: (neighbour: Neighbour) => boolean = () => true): Lane | undefined {
    const known = this.#next.get(source);
    if (known?.room !== undefined && this.#lanes.has(known.neighbour)) return known;
    const open = [...this.#lanes.values()].filter(
      ({ room, neighbour }) => room !== undefined && suits(neighbour),
    );
    const [drawn] = shuffled(open, this.#parts.random);
    if (drawn) this.#next.set(source, drawn);
    return drawn;
  }

  async #hand(lane: Lane, migrant: Migrant, signal: AbortSignal): Promise<void> {
    const useRoom = () => {
      if (!lane.room) return false;
      lane.room--;
      lane.neighbour.outbox.migrate(migrant);
      return true;
    };
    if (useRoom()) return;
    try {
      await within(this.#parts.clock, PATIENCE, signal, (wait) => this.changed.until(useRoom, wait));
    } catch (error) {
      if (!signal.aborted) lane.room = undefined;
      throw error;
    }
  }
}
