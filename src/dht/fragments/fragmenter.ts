import { SECOND, type Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { ACK_DELAY, allFragments, FRAGMENT_DATA, fragmentCount, ID_WINDOW, type Packet } from "./wire.ts";

/** Fragments of unfinished messages. QUIC paces them; this keeps its queue, which drops, from overflowing. */
const WINDOW_FRAGMENTS = 32;
/** A message is given up after this many rounds in a row that nothing came of: sooner, if nothing ever has. */
const MAX_FRUITLESS_ROUNDS = { untried: 4, working: 12 };
/** Rounds without progress grow longer, up to this. */
const LONGEST_BACKOFF = SECOND;
const LAST_ID = 2 ** 32 - 1;

interface Outgoing {
  bytes: Bytes;
  settle: (arrived: boolean) => void;
}

interface Flight extends Outgoing {
  missing: bigint;
  /** Unset once its round trip has been measured, or a resend has made that ambiguous. */
  sentAt?: number;
  fruitless: number;
  cancel?: () => void;
}

/** Sends messages as fragments, and once every round trip resends those that are still missing. */
export class Fragmenter {
  readonly #clock: Clock;
  readonly #send: (packet: Packet) => void;
  readonly #waiting: Outgoing[] = [];
  /** Oldest first. */
  readonly #flights = new Map<number, Flight>();
  #path: keyof typeof MAX_FRUITLESS_ROUNDS = "untried";
  #nextId = 0;
  #fragments = 0;
  #roundTrip: number;
  #deviation: number;

  /** `roundTrip` is a first guess, in milliseconds. */
  constructor(clock: Clock, send: (packet: Packet) => void, roundTrip: number) {
    this.#clock = clock;
    this.#send = send;
    this.#roundTrip = roundTrip;
    this.#deviation = roundTrip / 2;
  }

  /** Resolves with whether all of it was acknowledged. The caller bounds how much is waiting. */
  send(bytes: Bytes): Promise<boolean> {
    return new Promise((settle) => {
      this.#waiting.push({ bytes, settle });
      if (this.#nextId + this.#waiting.length > LAST_ID) this.abandon();
      else this.#launch();
    });
  }

  acknowledge({ id, missing }: Extract<Packet, { kind: "ack" }>): void {
    const flight = this.#flights.get(id);
    if (!flight) return;
    this.#path = "working";
    if (flight.sentAt !== undefined) {
      const error = this.#clock.now() - flight.sentAt - this.#roundTrip;
      this.#roundTrip += error / 8;
      this.#deviation += (Math.abs(error) - this.#deviation) / 4;
      flight.sentAt = undefined;
    }
    if (flight.missing & ~missing) flight.fruitless = 0;
    // The receiver's word replaces what it said before: it may have had to drop a half-finished message.
    flight.missing = missing & allFragments(flight.bytes.length);
    if (flight.missing === 0n) this.#land(id, flight, true);
  }

  /** Gives up all that is under way. */
  abandon(): void {
    for (const { settle } of this.#waiting.splice(0)) settle(false);
    for (const [id, flight] of this.#flights) this.#land(id, flight, false);
  }

  #launch(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const count = fragmentCount(next.bytes.length);
      const [oldest] = this.#flights.keys();
      const crowded = this.#fragments + count > WINDOW_FRAGMENTS;
      if (oldest !== undefined && (crowded || this.#nextId - oldest >= ID_WINDOW)) return;
      this.#waiting.shift();
      const flight = {
        ...next,
        missing: allFragments(next.bytes.length),
        sentAt: this.#clock.now(),
        fruitless: 0,
      };
      this.#fragments += count;
      this.#flights.set(this.#nextId, flight);
      this.#transmit(this.#nextId++, flight);
    }
  }

  #transmit(id: number, flight: Flight): void {
    const { bytes, missing } = flight;
    const patience = this.#roundTrip + 4 * this.#deviation + 2 * ACK_DELAY;
    const backoff = Math.min(LONGEST_BACKOFF, patience * (1.5 ** flight.fruitless++ - 1));
    flight.cancel = this.#clock.after(patience + backoff, () => {
      flight.sentAt = undefined;
      if (flight.fruitless >= MAX_FRUITLESS_ROUNDS[this.#path]) this.#land(id, flight, false);
      else this.#transmit(id, flight);
    });
    for (let index = 0; index < fragmentCount(bytes.length); index++) {
      if (!((missing >> BigInt(index)) & 1n)) continue;
      const data = bytes.subarray(index * FRAGMENT_DATA, (index + 1) * FRAGMENT_DATA);
      this.#send({ kind: "fragment", id, size: bytes.length, index, data });
    }
  }

  #land(id: number, flight: Flight, arrived: boolean): void {
    flight.cancel?.();
    this.#flights.delete(id);
    this.#fragments -= fragmentCount(flight.bytes.length);
    flight.settle(arrived);
    this.#launch();
  }
}
