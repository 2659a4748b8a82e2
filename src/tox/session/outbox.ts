/** The sending half of lossless delivery. Packets are numbered as they leave, so a message overtakes a waiting file. */
import { SECOND, type Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Congestion } from "./congestion.ts";
import { MAX_SPAN, readResendRequest } from "./inbox.ts";

/** Allows for the 50 ms that toxcore sleeps between looks at its sockets. */
const PROBE_MARGIN = 100;
const MAX_PROBE_DELAY = 2 * SECOND;

export interface Parcel {
  data: Bytes;
  /** What is vital overtakes all that waits, and bulk waits for all else. */
  rank?: "vital" | "bulk";
  /** Called, in the order of sending, once the other side has passed it up. */
  delivered?: () => void;
}

interface Sent extends Parcel {
  number: number;
  sentAt: number;
  resent: boolean;
}

export class Outbox {
  readonly #clock: Clock;
  readonly #transmit: (number: number, data: Bytes) => void;
  readonly #probe: () => void;
  readonly #queues = { vital: [] as Parcel[], ordinary: [] as Parcel[], bulk: [] as Parcel[] };
  /** Everything from `#first` on, and those of them that are not known to have arrived. */
  readonly #sent = new Map<number, Sent>();
  readonly #flying = new Set<Sent>();
  #requested = new Set<Sent>();
  #congestion: Congestion;
  #first = 0;
  #next = 0;
  #windowFullUntil = 0;
  #quietSince = 0;
  #probes = 0;
  #alarm: { at: number; cancel: () => void } | undefined;
  #closed = false;

  /** `probe` tells the other side how much has been sent, so that it misses a lost tail. */
  constructor(clock: Clock, transmit: (number: number, data: Bytes) => void, probe: () => void) {
    this.#clock = clock;
    this.#transmit = transmit;
    this.#probe = probe;
    this.#congestion = new Congestion(clock);
  }

  /** The number that the next packet will get. */
  get next(): number {
    return this.#next;
  }

  get waiting(): number {
    const { vital, ordinary, bulk } = this.#queues;
    return vital.length + ordinary.length + bulk.length;
  }

  get window(): number {
    return this.#congestion.window;
  }

  add(parcel: Parcel): void {
    this.#queues[parcel.rank ?? "ordinary"].push(parcel);
    this.#pump();
  }

  /** All before `end` has arrived. A `resendRequest` counts from there. */
  acknowledge(end: number, resendRequest?: Bytes): void {
    // An acknowledgement that was overtaken has nothing to add.
    if (end < this.#first || end > this.#next || (end === this.#first && !resendRequest)) return;
    const passedUp: Sent[] = [];
    for (; this.#first < end; this.#sent.delete(this.#first++))
      passedUp.push(this.#sent.get(this.#first) as Sent);
    this.#landed([...passedUp, ...(resendRequest ? this.#readRequest(resendRequest) : [])]);
    for (const { delivered } of passedUp) delivered?.();
    this.#pump();
  }

  /** What was measured on the old path says nothing of the new one. */
  changePath(): void {
    this.#congestion = new Congestion(this.#clock);
  }

  close(): void {
    this.#closed = true;
    this.#alarm?.cancel();
  }

  /** Returns the packets that the request skips over. */
  #readRequest(request: Bytes): Sent[] {
    const { missing, end } = readResendRequest(request, this.#first);
    const covered = [...this.#flying].filter(({ number }) => number < end);
    // A request that crossed the last repeat on its way says nothing about that repeat.
    const crossedSince = this.#clock.now() - this.#congestion.roundTrip / 2;
    this.#requested = new Set(
      covered.filter(
        ({ number, resent, sentAt }) => missing.has(number) && !(resent && sentAt > crossedSince),
      ),
    );
    return covered.filter(({ number }) => !missing.has(number));
  }

  #landed(packets: Sent[]): void {
    const landed = packets.filter((sent) => this.#flying.delete(sent));
    const newest = landed.at(-1);
    if (!newest) return;
    for (const sent of landed) this.#requested.delete(sent);
    const windowWasFull = newest.number < this.#windowFullUntil;
    // What lay behind a gap was acknowledged late, and it is unknown which copy of a repeat arrived.
    if (landed.every(({ resent }) => !resent)) this.#congestion.timed(newest.sentAt, windowWasFull);
    if (windowWasFull) this.#congestion.delivered(landed.length);
    this.#quietSince = this.#clock.now();
    this.#probes = 0;
  }

  #pump(): void {
    if (this.#closed) return;
    const delay = Math.min(this.#resend(), this.#sendNew(), this.#probeTail());
    const at = this.#clock.now() + delay;
    if (at >= (this.#alarm?.at ?? Infinity)) return;
    this.#alarm?.cancel();
    const cancel = this.#clock.after(delay, () => {
      this.#alarm = undefined;
      this.#pump();
    });
    this.#alarm = { at, cancel };
  }

  // Each of the next three returns how long it is until it has more to do.

  #resend(): number {
    let soonest = Infinity;
    for (const sent of this.#requested) {
      const early = sent.sentAt + this.#congestion.patience - this.#clock.now();
      if (early > 0) {
        soonest = Math.min(soonest, early);
        continue;
      }
      const wait = this.#congestion.pace();
      if (wait > 0) return wait;
      this.#congestion.lost(sent.sentAt);
      this.#repeat(sent);
    }
    return soonest;
  }

  #sendNew(): number {
    while (this.waiting > 0 && this.#sent.size < MAX_SPAN) {
      if (this.#flying.size >= this.#congestion.window) {
        this.#windowFullUntil = this.#next;
        break;
      }
      const wait = this.#congestion.pace();
      if (wait > 0) {
        if (2 * this.#flying.size >= this.#congestion.window) this.#windowFullUntil = this.#next;
        return wait;
      }
      const { vital, ordinary, bulk } = this.#queues;
      const parcel = (vital.shift() ?? ordinary.shift() ?? bulk.shift()) as Parcel;
      const sent = { ...parcel, number: this.#next++, sentAt: this.#clock.now(), resent: false };
      if (this.#flying.size === 0) this.#quietSince = sent.sentAt;
      this.#sent.set(sent.number, sent);
      this.#flying.add(sent);
      this.#transmit(sent.number, sent.data);
    }
    return Infinity;
  }

  #probeTail(): number {
    const [oldest] = this.#flying;
    if (!oldest) return Infinity;
    const delay = () =>
      Math.min((this.#congestion.patience + PROBE_MARGIN) * 2 ** this.#probes, MAX_PROBE_DELAY);
    const left = this.#quietSince + delay() - this.#clock.now();
    if (left > 0) return left;
    this.#quietSince = this.#clock.now();
    // The first probe only asks, since silence is more often a late acknowledgement than a loss.
    if (this.#probes++ > 0) this.#repeat(oldest);
    this.#probe();
    return delay();
  }

  #repeat(sent: Sent): void {
    this.#requested.delete(sent);
    sent.sentAt = this.#clock.now();
    sent.resent = true;
    this.#transmit(sent.number, sent.data);
  }
}
