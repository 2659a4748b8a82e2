import { DAY, type Clock } from "../async/clock.ts";
import { Emitter } from "../async/emitter.ts";
import { mapKey, type Bytes } from "../bytes/bytes.ts";
import { expiresAt, type Block } from "./blocks.ts";
import { KeyIndex } from "./distance.ts";
import { Shares, type Owner } from "./shares.ts";
import { HOP_SIZE, hopsOf } from "./wire.ts";

/** No block is held longer than this after its last put, whatever it claims. */
const MAX_HOLD = 7 * DAY;
const SLOTS_PER_KEY = 1024;
const SLOT_BYTES = 4096;
/** Roughly what the objects around a block, and around each hop of its path, take in memory. */
const BLOCK_OVERHEAD = 1536;
const HOP_OVERHEAD = 400;
/** The most that a guest may take of one key, and of the whole. */
const GUEST_SLOTS = SLOTS_PER_KEY / 4;
const GUEST_SHARE = 1 / 8;

export interface Held {
  block: Block;
  owner: Owner;
  until: number;
  /** If this peer sees to it that the block stays in the network: its replication level. */
  custody?: number;
}

/** A path counts against whoever brought it, who need not be its block's owner. */
interface PathCharge {
  of: Held;
}

function placeOf(type: number, key: Bytes): string {
  return String.fromCharCode(type >>> 16, type & 0xffff) + mapKey(key);
}

function slotsOf({ data }: Block): number {
  return Math.max(1, Math.ceil(data.length / SLOT_BYTES));
}

function weightOf({ data }: Block): number {
  return BLOCK_OVERHEAD + data.length;
}

function pathWeightOf({ path }: Block): number {
  return hopsOf(path).length * (HOP_SIZE + HOP_OVERHEAD);
}

/** Blocks in memory, many to a key. When it or a key is full, whoever has most there loses a block. */
export class Shelf {
  /** Fires for a block that is new, or has changed. */
  readonly written = new Emitter<Held>();
  readonly removed = new Emitter<Held>();
  readonly #clock: Clock;
  readonly #capacity: number;
  readonly #sacrifice: "oldest" | "newest";
  /** By type and key, and then by hash. */
  readonly #places = new Map<string, Map<string, Held>>();
  readonly #indexes = new Map<number, KeyIndex>();
  readonly #shares = new Shares<Held | PathCharge>();
  readonly #barred = new Set<string>();
  readonly #pathCharges = new Map<Held, PathCharge>();

  /** Giving up the newest keeps a flood that comes through a neighbour from washing out what came that way before. */
  constructor(clock: Clock, capacity: number, sacrifice: "oldest" | "newest") {
    this.#clock = clock;
    this.#capacity = capacity;
    this.#sacrifice = sacrifice;
  }

  get bytes(): number {
    return this.#shares.weight;
  }

  find({ type, key, hash }: Block): Held | undefined {
    const held = this.#places.get(placeOf(type, key))?.get(mapKey(hash));
    return held && held.until > this.#clock.now() ? held : undefined;
  }

  under(type: number, key: Bytes): Block[] {
    const now = this.#clock.now();
    return this.#at(type, key).flatMap(({ block, until }) => (until > now ? block : []));
  }

  /** The blocks under the `count` nearest keys. */
  near(type: number, key: Bytes, count: number): Block[] {
    const keys = this.#indexes.get(type)?.nearest(mapKey(key), count) ?? [];
    return keys.flatMap((each) =>
      this.under(
        type,
        Uint8Array.from(each, (character) => character.charCodeAt(0)),
      ),
    );
  }

  /** Whether an owner who speaks for nobody else stays within its part with this block. */
  admitsGuest(block: Block, owner: Owner): boolean {
    const room = this.#capacity * GUEST_SHARE - this.#shares.weightOf(owner);
    const known = this.find(block);
    if (known) return pathWeightOf(block) <= Math.max(room, pathWeightOf(known.block));
    // Over UDP anyone can claim a guest's key, so the key alone does not tell whose a block is.
    const own = this.#at(block.type, block.key).filter(
      (held) => held.owner.peer === owner.peer && held.owner.address === owner.address,
    );
    return (
      own.reduce((slots, held) => slots + slotsOf(held.block), slotsOf(block)) <= GUEST_SLOTS &&
      weightOf(block) + pathWeightOf(block) <= room
    );
  }

  /** A barred key holds nothing. */
  setBarred(type: number, key: Bytes, barred: boolean): void {
    if (!barred) this.#barred.delete(placeOf(type, key));
    else {
      this.#barred.add(placeOf(type, key));
      for (const held of this.#at(type, key)) this.#remove(held);
    }
  }

  /** Undefined if there is no room for it. */
  add(offer: Omit<Held, "until"> & { until?: number }): Held | undefined {
    const { block, owner, custody } = offer;
    const until = offer.until ?? Math.min(expiresAt(block), this.#clock.now() + MAX_HOLD);
    const name = placeOf(block.type, block.key);
    if (this.#barred.has(name)) return undefined;
    const place = this.#places.get(name) ?? new Map<string, Held>();
    const known = place.get(mapKey(block.hash));
    if (known) return this.#renew(known, { block, owner, until, custody });

    if (place.size === 0) {
      const index = this.#indexes.get(block.type) ?? new KeyIndex();
      index.add(mapKey(block.key));
      this.#indexes.set(block.type, index);
      this.#places.set(name, place);
    }
    const held = { block, owner, until, custody };
    place.set(mapKey(block.hash), held);
    this.#shares.add(held, owner, weightOf(block));
    this.#chargePath(held, owner);
    this.#trimKey([...place.values()]);
    return this.#settle(held);
  }

  sweep(): void {
    const now = this.#clock.now();
    for (const item of this.#shares.items()) if ("until" in item && item.until <= now) this.#remove(item);
  }

  #at(type: number, key: Bytes): Held[] {
    return [...(this.#places.get(placeOf(type, key))?.values() ?? [])];
  }

  /** A block stays its first owner's, so that nobody can take it over and have it go with their own. */
  #renew(held: Held, { block, owner, until, custody }: Held): Held | undefined {
    const later = block.expiry > held.block.expiry;
    const better = later || (block.expiry === held.block.expiry && block.path && !held.block.path);
    if (!better && until <= held.until && (custody === undefined || held.custody !== undefined)) return held;
    if (better) {
      // A longer path is not worth another block's room, nor this block's own.
      const fits = this.bytes + pathWeightOf(block) - pathWeightOf(held.block) <= this.#capacity;
      held.block = fits ? block : { ...block, path: undefined };
      this.#chargePath(held, owner);
    }
    held.until = Math.max(held.until, until);
    held.custody ??= custody;
    return this.#settle(held);
  }

  #chargePath(held: Held, owner: Owner): void {
    this.#releasePath(held);
    if (!held.block.path) return;
    const charge = { of: held };
    this.#pathCharges.set(held, charge);
    this.#shares.add(charge, owner, pathWeightOf(held.block));
  }

  #releasePath(held: Held): void {
    const charge = this.#pathCharges.get(held);
    if (charge) this.#shares.delete(charge);
    this.#pathCharges.delete(held);
  }

  #settle(held: Held): Held | undefined {
    while (this.bytes > this.#capacity) {
      const victim = this.#shares.victim(this.#sacrifice);
      if (victim && "of" in victim) {
        this.#releasePath(victim.of);
        victim.of.block = { ...victim.of.block, path: undefined };
      } else this.#remove(victim);
    }
    if (!this.find(held.block)) return undefined;
    this.written.emit(held);
    return held;
  }

  #trimKey(all: Held[]): void {
    if (all.reduce((sum, { block }) => sum + slotsOf(block), 0) <= SLOTS_PER_KEY) return;
    const slots = new Shares<Held>();
    for (const held of all) {
      if (held.until > this.#clock.now()) slots.add(held, held.owner, slotsOf(held.block));
      else this.#remove(held);
    }
    while (slots.weight > SLOTS_PER_KEY) {
      const victim = slots.victim(this.#sacrifice);
      if (victim) slots.delete(victim);
      this.#remove(victim);
    }
  }

  #remove(held: Held | undefined): void {
    if (!held || !this.#shares.delete(held)) return;
    this.#releasePath(held);
    const { type, key, hash } = held.block;
    const place = this.#places.get(placeOf(type, key));
    place?.delete(mapKey(hash));
    if (place?.size === 0) {
      this.#places.delete(placeOf(type, key));
      this.#indexes.get(type)?.delete(mapKey(key));
    }
    this.removed.emit(held);
  }
}
