import { sha512 } from "@noble/hashes/sha2.js";
import type { Clock } from "../async/clock.ts";
import { RateLimit } from "../async/rate.ts";
import { Turns } from "../async/turns.ts";
import { toBase32 } from "../bytes/base32.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Block } from "./blocks.ts";
import { sharedBits } from "./distance.ts";
import type { Owner } from "./shares.ts";
import type { Wire } from "./underlay.ts";
import { encodeMessage, type Message } from "./wire.ts";

/** Work is counted in bytes. Each message, and each signature in it, counts for this many more. */
export const WORK_UNIT = 2048;
/** A thousand small messages a second. */
const WORK_PER_SECOND = 1000 * WORK_UNIT;
const MAX_BACKLOG = 512 * 1024;

/** A peer at the end of a wire. Its messages are handled one at a time and at a set pace, so it slows only itself. */
export class Neighbour {
  readonly wire: Wire;
  readonly id: string;
  readonly hash: Bytes;
  /** How many leading bits its hash has in common with this peer's. */
  readonly bucket: number;
  hello: Block | undefined;
  /** Its own guess at log2 of the network's size. */
  reportedSize: number | undefined;
  gone = false;
  readonly #turns = new Turns();
  readonly #pace: RateLimit;
  #backlog = 0;

  constructor(wire: Wire, ownHash: Bytes, clock: Clock) {
    this.wire = wire;
    this.id = toBase32(wire.publicKey);
    this.hash = sha512(wire.publicKey);
    this.bucket = sharedBits(ownHash, this.hash);
    this.#pace = new RateLimit(clock, WORK_PER_SECOND);
  }

  /** A router can be dialled and is expected to stay: a relay or a GNUnet peer. The others are guests. */
  get isRouter(): boolean {
    return this.hello !== undefined && this.wire.trust !== "unverified";
  }

  get owner(): Owner {
    return { address: this.wire.address, peer: this.id };
  }

  get full(): boolean {
    return this.#backlog >= MAX_BACKLOG;
  }

  send(message: Message): Promise<boolean> {
    return this.wire.send(encodeMessage(message));
  }

  /** `handle` resolves with the work that the message caused beyond its own size. */
  enqueue(size: number, handle: () => Promise<number>, signal: AbortSignal): Promise<void> {
    this.#backlog += size + WORK_UNIT;
    return this.#turns.take(async () => {
      // A message that cannot be read, or cannot be checked just now, is as good as lost.
      const work = signal.aborted ? 0 : await handle().catch(() => 0);
      await this.#pace.take(size + WORK_UNIT + work, signal).catch(() => undefined);
      this.#backlog -= size + WORK_UNIT;
    });
  }
}
