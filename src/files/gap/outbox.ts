import type { Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Migrant } from "./annex.ts";
import { drawDelay, shuffled, type Random } from "./lots.ts";
import { encodeFrame, MAX_FRAME_BYTES, nameOf, sizeOf, type Ask, type Message, type Reply } from "./wire.ts";

const MEAN_DELAY = 20;
/** For all neighbours together. */
export const MAX_BACKLOG_BYTES = 64 * 1024 * 1024;
/** Charged for each message besides its bytes, so that short ones are bounded too. */
const MESSAGE_OVERHEAD = 1024;
/** A reply's rank is what was paid for it. */
const RANKS = { control: Infinity, migrant: -1 };
/** What one message can state. */
const MAX_GRANT = 255;

interface Parcel {
  message: Message;
  /** Higher ones leave first. */
  rank: number;
}

export interface OutboxParts {
  clock: Clock;
  random: Random;
  /** What waits in all of a router's outboxes. */
  backlog: { bytes: number };
}

/**
 * What waits to go to one neighbour. Messages gather for a random time and leave shuffled, so neither their order nor
 * their spacing shows which came from where.
 */
export class Outbox {
  readonly #parts: OutboxParts;
  readonly #send: (frame: Bytes) => Promise<void>;
  readonly #blocks = new Set<string>();
  #gathering: Parcel[] = [];
  #leaving: Parcel[] = [];
  #bytes = 0;
  #migrants = 0;
  #grant: Extract<Message, { type: "room" }> | undefined;
  #cancelRelease: (() => void) | undefined;
  #state: "idle" | "sending" | "closed" = "idle";

  constructor(parts: OutboxParts, send: (frame: Bytes) => Promise<void>) {
    this.#parts = parts;
    this.#send = send;
  }

  /** How many have yet to leave. */
  get migrants(): number {
    return this.#migrants;
  }

  /** Whether the answer to this query for a file's block is on its way already. */
  holds(name: string): boolean {
    return this.#blocks.has(name);
  }

  ask(ask: Ask): void {
    this.#offer({ message: { type: "query", ask }, rank: RANKS.control });
  }

  /** Whether there was room for it. */
  reply(reply: Reply, paid: number): boolean {
    const taken = this.#offer({ message: { type: "reply", reply }, rank: paid });
    if (taken && reply.kind === "block") this.#blocks.add(nameOf(reply));
    return taken;
  }

  /** It is never refused, so the caller bounds `migrants`. */
  migrate(migrant: Migrant): void {
    this.#migrants++;
    this.#add({ message: { type: "migrant", migrant }, rank: RANKS.migrant });
  }

  /** Grants that wait together become one, or they would pile up for a neighbour that does not read. */
  grant(count: number): void {
    if (this.#grant) this.#grant.count = Math.min(MAX_GRANT, this.#grant.count + count);
    else this.#add({ message: (this.#grant = { type: "room", count }), rank: RANKS.control });
  }

  declareOutlet(): void {
    this.#add({ message: { type: "outlet" }, rank: RANKS.control });
  }

  close(): void {
    this.#state = "closed";
    this.#cancelRelease?.();
    this.#count(-this.#bytes);
    [this.#gathering, this.#leaving] = [[], []];
  }

  /** No neighbour may hold more than is still free, so slow ones always leave room for the rest. */
  #offer(parcel: Parcel): boolean {
    const fits = this.#bytes + weightOf(parcel) <= MAX_BACKLOG_BYTES - this.#parts.backlog.bytes;
    if (fits) this.#add(parcel);
    return fits;
  }

  #add(parcel: Parcel): void {
    if (this.#state === "closed") return;
    const { clock, random } = this.#parts;
    this.#gathering.push(parcel);
    this.#count(weightOf(parcel));
    this.#cancelRelease ??= clock.after(drawDelay(MEAN_DELAY, random), () => this.#release());
  }

  #release(): void {
    this.#cancelRelease = undefined;
    const released = shuffled(this.#gathering.splice(0), this.#parts.random);
    this.#leaving = [...this.#leaving, ...released].sort((a, b) => (a.rank === b.rank ? 0 : b.rank - a.rank));
    // A wire that cannot send has closed, and its owner closes this.
    if (this.#state === "idle") this.#drain().catch(() => undefined);
  }

  async #drain(): Promise<void> {
    this.#state = "sending";
    while (this.#leaving.length > 0) await this.#send(encodeFrame(this.#takeFrame()));
    if (this.#isSending()) this.#state = "idle";
  }

  #isSending(): boolean {
    return this.#state === "sending";
  }

  #takeFrame(): Message[] {
    let room: number = MAX_FRAME_BYTES;
    const overflow = this.#leaving.findIndex(({ message }) => (room -= sizeOf(message)) < 0);
    return this.#leaving.splice(0, overflow < 0 ? Infinity : overflow).map((parcel) => {
      this.#count(-weightOf(parcel));
      if (parcel.message.type === "reply") this.#blocks.delete(nameOf(parcel.message.reply));
      if (parcel.message.type === "migrant") this.#migrants--;
      if (parcel.message.type === "room") this.#grant = undefined;
      return parcel.message;
    });
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    this.#parts.backlog.bytes += bytes;
  }
}

function weightOf({ message }: Parcel): number {
  return sizeOf(message) + MESSAGE_OVERHEAD;
}
