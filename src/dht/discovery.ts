/** How a router finds the routers near it, which greedy routing needs: it asks for the HELLOs near its own hash. */
import { onAbort } from "../async/abort.ts";
import { Backoff } from "../async/backoff.ts";
import { MINUTE, SECOND, type Clock } from "../async/clock.ts";
import { Allowance } from "../async/rate.ts";
import { toBase32 } from "../bytes/base32.ts";
import { equal, type Bytes } from "../bytes/bytes.ts";
import { decodeHello, type Hello } from "../formats/hello.ts";
import type { Scope } from "../net/scope.ts";
import { BlockType } from "./api.ts";
import type { Block } from "./blocks.ts";
import { sharedBits } from "./distance.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import type { Router } from "./router.ts";
import type { SizeEstimate } from "./size.ts";
import { Flag } from "./wire.ts";

const BUCKET_SIZE = 4;
/** An attempt holds a place in its bucket for this long, and is not repeated within `RETRY_AFTER`. */
const ATTEMPT_TIME = 5 * SECOND;
const RETRY_AFTER = 30 * SECOND;
/** Anyone can sign HELLOs, so strangers get this peer to make this many attempts at once, and then one a second. */
const ATTEMPT_BURST = 32;

interface Parts {
  hash: Bytes;
  router: Router;
  neighbours: Neighbourhood;
  size: SizeEstimate;
  clock: Clock;
  random: () => number;
  /** Whether an underlay took it up. */
  connect: (hello: Hello, floor: Scope) => boolean;
}

export class Discovery {
  readonly #parts: Parts;
  readonly #backoff: Backoff;
  readonly #allowance: Allowance;
  /** Oldest first. The allowance bounds how many there are. */
  readonly #attempts = new Map<string, { bucket: number; at: number }>();
  #next: { at: number; cancel: () => void } | undefined;

  constructor(parts: Parts, lifetime: AbortSignal) {
    this.#parts = parts;
    const { hash, router, neighbours, clock, random } = parts;
    this.#backoff = new Backoff(2 * SECOND, 15 * MINUTE, random);
    this.#allowance = new Allowance(clock, ATTEMPT_BURST, SECOND);
    const flags = Flag.everywhere | Flag.approximate;
    const query = { type: BlockType.hello, key: hash, flags, extendedQuery: new Uint8Array() };
    // The answers are picked up with all other HELLOs that pass.
    const asker = { query, offer: () => undefined };
    const round = () => {
      schedule(this.#backoff.next());
      router.ask(asker, router.course(1), [hash, ...[...neighbours.routers].map((each) => each.hash)]);
    };
    const schedule = (delay: number) => {
      this.#next?.cancel();
      this.#next = { at: clock.now() + delay, cancel: clock.after(delay, round) };
    };
    const subscriptions = [
      router.listen(asker),
      router.heard.on(({ block, from }) => this.#consider(block, from.wire.scope)),
      neighbours.changed.on((joined) => {
        if (joined && neighbours.routers.size === 1) {
          this.#backoff.reset();
          schedule(this.#backoff.next());
        } else if (!joined && (this.#next?.at ?? 0) > clock.now() + MINUTE) schedule(MINUTE * random());
      }),
      () => this.#next?.cancel(),
    ];
    for (const end of subscriptions) onAbort(lifetime, end);
  }

  #consider({ key, data }: Block, floor: Scope): void {
    const { hash, neighbours, size, clock, connect } = this.#parts;
    if (equal(key, hash)) return;
    size.sight(key);
    const now = clock.now();
    for (const [id, { at }] of this.#attempts) if (now - at > RETRY_AFTER) this.#attempts.delete(id);

    const bucket = sharedBits(hash, key);
    const linked = [...neighbours.routers].filter((each) => each.bucket === bucket);
    if (linked.length >= BUCKET_SIZE) return;
    const pending = [...this.#attempts].filter(
      ([id, each]) => each.bucket === bucket && now - each.at < ATTEMPT_TIME && !neighbours.has(id),
    );
    if (linked.length + pending.length >= BUCKET_SIZE) return;
    const hello = decodeHello(data);
    const id = toBase32(hello.publicKey);
    if (neighbours.has(id) || this.#attempts.has(id) || !this.#allowance.take()) return;
    if (connect(hello, floor)) this.#attempts.set(id, { bucket, at: now });
  }
}
