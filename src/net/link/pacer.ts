import { abortable } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { Emitter } from "../../async/emitter.ts";
import { DeliveryRate } from "../../async/rate.ts";
import { Turns } from "../../async/turns.ts";
import { randomToken } from "./messages.ts";

const MIN_BUDGET_BYTES = 256 * 1024;
const MAX_BUDGET_BYTES = 16 * 1024 * 1024;
/** How long a control message may have to wait behind bulk that the transport has already taken. */
const QUEUE_TIME = 250;

interface Ping {
  token: number;
  at: number;
  /** The bulk bytes that went before it. */
  after: number;
  /** Whether nothing was queued in either direction, so that its time is the path's own. */
  quiet: boolean;
}

/**
 * Keeps a link's bulk in a queue of its own, where control messages can pass it, and hands the transport only
 * what the path delivers in two round trips and a moment. Pings mark the flow: a pong confirms all that went before.
 */
export class Pacer {
  /** In milliseconds. */
  roundTrip: number | undefined;
  readonly #clock: Clock;
  readonly #sendPing: (token: number) => void;
  readonly #delivered: DeliveryRate;
  readonly #turns = new Turns();
  readonly #confirmation = new Emitter();
  readonly #pings: Ping[] = [];
  #sent = 0;
  #marked = 0;
  #confirmed = 0;

  constructor(clock: Clock, sendPing: (token: number) => void) {
    this.#clock = clock;
    this.#sendPing = sendPing;
    this.#delivered = new DeliveryRate(clock);
  }

  get awaitingPong(): boolean {
    return this.#pings.length > 0;
  }

  get budget(): number {
    const bytes = (this.#delivered.bytesPerSecond * (2 * (this.roundTrip ?? 0) + QUEUE_TIME)) / SECOND;
    return Math.min(MAX_BUDGET_BYTES, Math.max(MIN_BUDGET_BYTES, bytes));
  }

  /** Calls `send` once there is room for `size` bytes of bulk. Callers take turns. */
  pass(size: number, send: () => void, signal: AbortSignal): Promise<void> {
    const turn = this.#turns.take(async () => {
      while (this.#sent - this.#confirmed >= this.budget) {
        if (this.#sent > this.#marked) this.ping();
        await this.#confirmation.next(signal);
      }
      signal.throwIfAborted();
      send();
      this.#sent += size;
      if (this.#sent - this.#marked >= this.budget / 4) this.ping();
    });
    return abortable(turn, signal);
  }

  ping(quiet = false): void {
    const token = randomToken();
    this.#pings.push({ token, at: this.#clock.now(), after: this.#sent, quiet });
    if (this.#sent > this.#marked) this.#delivered.sent();
    this.#marked = this.#sent;
    this.#sendPing(token);
  }

  /** Whether it answers the oldest ping. Tokens are random, so nobody can confirm what they have not read. */
  pong(token: number): boolean {
    const [ping] = this.#pings;
    if (ping?.token !== token) return false;
    this.#pings.shift();

    const sample = Math.max(0, this.#clock.now() - ping.at);
    const known = this.roundTrip ?? sample;
    // Under load a longer time measures the queue, and believing it would lengthen the queue further.
    this.roundTrip = Math.min(sample, ping.quiet ? (known + sample) / 2 : known);
    if (ping.after > this.#confirmed) this.#delivered.confirmed(ping.after - this.#confirmed);
    this.#confirmed = ping.after;
    this.#confirmation.emit();
    return true;
  }
}
