import type { Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Data } from "../packets.ts";
import { unwrapNumber, type Segment } from "./cipher.ts";
import { Inbox } from "./inbox.ts";
import { Outbox } from "./outbox.ts";

/** The kinds of data that are numbered. Those above are for calls, which Veldt does not take. */
const LOSSLESS = { first: 16, last: 191 };
/** An acknowledgement goes out after this many packets, or this many milliseconds. */
const ACKNOWLEDGE = { every: 16, within: 5 };

/** Lossless, ordered delivery in both directions, over packets that may be lost, repeated or overtaken. */
export class Stream {
  readonly outbox: Outbox;
  readonly #clock: Clock;
  readonly #transmit: (segment: Segment) => void;
  readonly #inbox = new Inbox();
  #unacknowledged = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(clock: Clock, transmit: (segment: Segment) => void) {
    this.#clock = clock;
    this.#transmit = transmit;
    this.outbox = new Outbox(
      clock,
      (number, data) => transmit({ acknowledged: this.#inbox.next, number, data }),
      () => this.acknowledge(),
    );
  }

  /** Returns the data that is now due, in order. */
  receive({ acknowledged, number, data }: Segment): Bytes[] {
    const [kind = 0] = data;
    const position = unwrapNumber(number, this.#inbox.next);
    const lossless = kind >= LOSSLESS.first && kind <= LOSSLESS.last;
    const due = lossless ? this.#inbox.add(position, data) : [];
    if (!lossless) this.#inbox.expect(position);
    this.outbox.acknowledge(
      unwrapNumber(acknowledged, this.outbox.next),
      kind === Data.resendRequest ? data : undefined,
    );
    // Two sides that both have gaps must not answer each other's requests for ever, so only a bare one is answered.
    if (lossless || (this.#inbox.hasGaps && data.length === 1)) this.#acknowledgeSoon();
    return due;
  }

  /** Says what has arrived, what is missing, and how much has been sent. */
  acknowledge(): void {
    this.sendUnnumbered(this.#inbox.resendRequest());
    this.#unacknowledged = 0;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  sendUnnumbered(data: Bytes): void {
    this.#transmit({ acknowledged: this.#inbox.next, number: this.outbox.next, data });
  }

  close(): void {
    this.#cancelTimer?.();
    this.outbox.close();
  }

  #acknowledgeSoon(): void {
    if (++this.#unacknowledged >= ACKNOWLEDGE.every) this.acknowledge();
    else this.#cancelTimer ??= this.#clock.after(ACKNOWLEDGE.within, () => this.acknowledge());
  }
}
