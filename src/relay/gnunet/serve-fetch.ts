/**
 * The source's end of a block exchange, with GNUnet behind it. The exchange answers in order and GNUnet may take
 * minutes, so a block that is late is reported absent and still sought. When it comes, a new offer says so.
 */
import { abortable, aborted, onAbort, scoped, sleep } from "../../async/abort.ts";
import { every, MINUTE, SECOND } from "../../async/clock.ts";
import { Slots } from "../../async/slots.ts";
import { fromBase32 } from "../../bytes/base32.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import { decodeRequest, isRequest, type Request } from "../../files/bridge/messages.ts";
import {
  decodeOpen,
  decodeWant,
  encodeBlocks,
  encodeOffer,
  MAX_WINDOW_BLOCKS,
  sizeOf,
} from "../../files/exchange/messages.ts";
import type { Conduit } from "../../net/channel.ts";
import { GnunetType } from "./connection.ts";
import type { Lane } from "./searches.ts";
import type { Asking } from "./serve-search.ts";

/** How long an answer waits for GNUnet. A probe gives up after eight seconds, of which Veldt's sources get two. */
const PATIENCE = 5 * SECOND;
const WANTS_AT_ONCE = 8;
/** A new offer has the downloader ask again for all that it still lacks. The rest is forgotten. */
const OFFER_PERIOD = 20 * SECOND;
const FORGET_AFTER = MINUTE;

interface Sought {
  block?: Bytes;
  arrived: Promise<void>;
  /** From then on, no answer waits for it. */
  deadline: number;
  askedAt: number;
  end: () => void;
}

type Fetch = Extract<Request, { type: "fetch" }>;

export async function serveFetch(channel: Conduit, fetch: Fetch, asking: Asking): Promise<void> {
  const { topic } = decodeOpen(await channel.read());
  if (!asking.takedowns.bars(topic)) return new Exchange(channel, fetch, topic, asking).run();
  await channel.write(encodeOffer({ state: "none", at: 0 }));
  await aborted(channel.closed);
}

class Exchange {
  readonly #channel: Conduit;
  readonly #fetch: Fetch;
  readonly #topic: string;
  readonly #asking: Asking;
  readonly #lane: Lane;
  readonly #sought = new Map<string, Sought>();
  /** Whether a block has come, or room may have, since an answer went without it. */
  #news = false;

  constructor(channel: Conduit, fetch: Fetch, topic: string, asking: Asking) {
    this.#channel = channel;
    this.#fetch = fetch;
    this.#topic = topic;
    this.#asking = asking;
    this.#lane = asking.searches.lane();
    onAbort(channel.closed, () => {
      for (const sought of this.#sought.values()) sought.end();
    });
  }

  async run(): Promise<never> {
    const channel = this.#channel;
    const root = this.#seek(fromBase32(this.#topic), this.#fetch.rootIsInner);
    if (!root) throw new Error("too many requests are waiting for GNUnet");
    await this.#waitFor([root]);
    if (!root.block) await channel.write(encodeOffer({ state: "none", at: 0 }));
    await abortable(root.arrived, channel.closed);
    root.askedAt = this.#asking.clock.now();
    await this.#offer();
    this.#keepOffering();

    const slots = new Slots(WANTS_AT_ONCE);
    let inner = new Set<string>();
    let inFlight = 0;
    let lastReply = Promise.resolve();
    for (;;) {
      const message = await channel.read();
      if (isRequest(message)) {
        const request = decodeRequest(message);
        if (request.type !== "inner") throw new Error("the request does not belong in an exchange");
        inner = new Set(request.queries.map(mapKey));
        continue;
      }
      const [queries, types, turn] = [decodeWant(message), inner, lastReply];
      if ((inFlight += queries.length) > MAX_WINDOW_BLOCKS)
        throw new Error("the downloader exceeded its window");
      const sending = () => (inFlight -= queries.length);
      lastReply = slots
        .run(channel.closed, () => this.#answer(queries, types, turn, sending))
        .catch((error: unknown) => channel.close(toError(error)));
    }
  }

  async #answer(
    queries: Bytes[],
    inner: Set<string>,
    turn: Promise<void>,
    sending: () => void,
  ): Promise<void> {
    const { takedowns, meter } = this.#asking;
    if (takedowns.bars(this.#topic)) throw new Error("the file has been taken down");
    const wanted = queries.map((query) =>
      takedowns.bars(query) ? undefined : this.#seek(query, inner.has(mapKey(query))),
    );
    await Promise.all([this.#waitFor(wanted.filter((sought) => sought !== undefined)), turn]);

    const answered = wanted.map((sought) => (sought?.block ? sought : undefined));
    const blocks = answered.map((sought) => sought?.block);
    await meter(sizeOf(blocks), this.#channel.closed);
    sending();
    await this.#channel.write(encodeBlocks(blocks));
    for (const sought of answered) sought?.end();
  }

  /** Undefined if there is no room for it now. */
  #seek(query: Bytes, inner: boolean): Sought | undefined {
    const { reserve, clock } = this.#asking;
    const key = mapKey(query);
    this.#channel.closed.throwIfAborted();
    const known = this.#sought.get(key);
    if (known) return Object.assign(known, { askedAt: clock.now() });
    const release = reserve();
    if (!release) {
      this.#news = true;
      return undefined;
    }

    const arrival = Promise.withResolvers<undefined>();
    const search = {
      type: inner ? GnunetType.inner : GnunetType.leaf,
      query,
      anonymity: 0,
      peer: this.#fetch.peer,
    };
    const cancel = this.#lane.ask(search, ({ data }) => {
      sought.block = data;
      this.#news ||= clock.now() >= sought.deadline;
      arrival.resolve(undefined);
      return true;
    });
    const sought: Sought = {
      arrived: arrival.promise,
      deadline: clock.now() + PATIENCE,
      askedAt: clock.now(),
      end: () => {
        cancel();
        release();
        if (this.#sought.get(key) === sought) this.#sought.delete(key);
      },
    };
    this.#sought.set(key, sought);
    return sought;
  }

  #waitFor(wanted: Sought[]): Promise<unknown> {
    const { clock } = this.#asking;
    const left = Math.max(0, ...wanted.map(({ deadline }) => deadline - clock.now()));
    return scoped(this.#channel.closed, (signal) =>
      Promise.race([Promise.all(wanted.map(({ arrived }) => arrived)), sleep(clock, left, signal)]),
    );
  }

  #offer(): Promise<void> {
    this.#news = false;
    return this.#channel.write(encodeOffer({ state: "complete", at: 0 }));
  }

  #keepOffering(): void {
    const { clock } = this.#asking;
    let offeredAt = clock.now();
    const review = () => {
      const now = clock.now();
      for (const sought of this.#sought.values()) if (now - sought.askedAt > FORGET_AFTER) sought.end();
      if (!this.#news && (this.#sought.size === 0 || now - offeredAt < OFFER_PERIOD)) return;
      offeredAt = now;
      this.#offer().catch((error: unknown) => this.#channel.close(toError(error)));
    };
    onAbort(this.#channel.closed, every(clock, SECOND, review));
  }
}
