import { Emitter } from "../../async/emitter.ts";
import type { Throttle } from "../../async/throttle.ts";
import { equal, type Bytes } from "../../bytes/bytes.ts";
import { malformed, toError } from "../../errors/error.ts";
import { BLOCK_SIZE } from "../../formats/chk.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Conduit } from "../../net/channel.ts";
import {
  decodeSourceMessage,
  encodeOpen,
  encodeWant,
  type Answer,
  type Offer,
  type Open,
} from "./messages.ts";

/** The downloader's end of an exchange. No block leaves it unverified. */
export class Session {
  /** Fires for every offer. */
  readonly offered = new Emitter<Offer>();
  /** The latest offer, with the UBlock if any offer had one. */
  offer: Offer | undefined;
  /** Whether the session ended because the source sent something false. */
  lied = false;
  /** Whether the source has lacked a block although it offered the complete file. */
  overstated = false;
  readonly #channel: Conduit;
  readonly #codec: Codec;
  readonly #throttle: Throttle | undefined;
  readonly #awaited: PromiseWithResolvers<Answer>[] = [];

  constructor(channel: Conduit, open: Open, codec: Codec, throttle?: Throttle) {
    this.#throttle = throttle;
    this.#channel = channel;
    this.#codec = codec;
    this.#run(open).catch((error: unknown) => {
      channel.close(toError(error));
      for (const answer of this.#awaited.splice(0)) answer.reject(error);
    });
  }

  get closed(): AbortSignal {
    return this.#channel.closed;
  }

  async request(queries: readonly Bytes[]): Promise<Answer> {
    await this.#throttle?.take(queries.length * BLOCK_SIZE, this.closed);
    this.closed.throwIfAborted();
    const complete = this.offer?.state === "complete";
    const answer = Promise.withResolvers<Answer>();
    this.#awaited.push(answer);
    const [blocks] = await Promise.all([answer.promise, this.#channel.write(encodeWant(queries))]);

    const hashes = await this.#codec.hash(blocks.filter((block) => block !== undefined));
    const claimed = queries.filter((_, index) => blocks[index]);
    const genuine = claimed.every((query, index) => equal(query, hashes[index] ?? new Uint8Array()));
    if (blocks.length !== queries.length || !genuine) throw this.accuse("a block does not match its hash");
    this.overstated ||= complete && claimed.length < queries.length;
    return blocks;
  }

  /** Ends the session because of something that the source sent. */
  accuse(reason: string): Error {
    const error = malformed("answer", reason);
    this.lied = true;
    this.close(error);
    return error;
  }

  close(reason?: Error): void {
    this.#channel.close(reason);
  }

  async #run(open: Open): Promise<never> {
    await this.#channel.write(encodeOpen(open));
    for (;;) {
      const message = decodeSourceMessage(await this.#channel.read());
      if (message.type === "offer") {
        this.offer = { ...message.offer, ublock: message.offer.ublock ?? this.offer?.ublock };
        this.offered.emit(message.offer);
        continue;
      }
      const answer = this.#awaited.shift();
      if (!answer) throw this.accuse("it was not asked for");
      answer.resolve(message.blocks);
    }
  }
}
