import { onAbort, sleep } from "../async/abort.ts";
import { HOUR, type Clock } from "../async/clock.ts";
import { Turns } from "../async/turns.ts";
import { fromBase32 } from "../bytes/base32.ts";
import { BlockType, type Dht } from "../dht/api.ts";

/** Short, because nothing can be taken back from the DHT: this is how long a withdrawn link still shows its name. */
const LIFETIME = HOUR;
/** Between two links, so that a peer which holds thousands does not put them all at once. */
const SPACING = 20;

/** Keeps the UBlocks of the links that are served from here in the DHT. */
export class LinkPublisher {
  readonly #dht: () => Promise<Dht>;
  readonly #clock: Clock;
  readonly #lifetime: AbortSignal;
  readonly #turns = new Turns();
  readonly #running = new Map<string, AbortController>();

  constructor(dht: () => Promise<Dht>, clock: Clock, lifetime: AbortSignal) {
    this.#dht = dht;
    this.#clock = clock;
    this.#lifetime = lifetime;
    onAbort(lifetime, () => {
      for (const topic of this.#running.keys()) this.set(topic, undefined);
    });
  }

  /** Both are in base32. Without a UBlock, the topic is no longer published. */
  set(topic: string, ublock: string | undefined): void {
    if (ublock === undefined) {
      this.#running.get(topic)?.abort();
      this.#running.delete(topic);
    } else if (!this.#running.has(topic) && !this.#lifetime.aborted) {
      const controller = new AbortController();
      this.#running.set(topic, controller);
      // A link works without the DHT, since its sources offer the UBlock too.
      this.#publish(topic, ublock, controller.signal).catch(() => undefined);
    }
  }

  async #publish(topic: string, ublock: string, signal: AbortSignal): Promise<never> {
    const dht = await this.#dht();
    await this.#turns.take(() => sleep(this.#clock, SPACING, signal));
    const value = {
      type: BlockType.ublock,
      key: fromBase32(topic),
      data: fromBase32(ublock),
      lifetime: LIFETIME,
    };
    return dht.publish(value, signal);
  }
}
