import { onAbort } from "../../async/abort.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { toError } from "../../errors/error.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Channel } from "../../net/channel.ts";
import type { Links } from "../../net/link/links.ts";
import { decodeWant, encodeBlocks, EXCHANGE, MAX_WINDOW_BLOCKS, sizeOf } from "./messages.ts";
import { sendOffers } from "./offers.ts";
import type { Meter } from "./serve.ts";
import { Session } from "./session.ts";

interface Parts {
  links: Links;
  codec: Codec;
  /** A block that it bars is reported absent, whatever topic it is asked for under. */
  takedowns: { bars(query: Bytes): boolean };
}

/**
 * Joins a downloader to a connected source that it cannot reach itself. Blocks are verified on the way and not
 * stored, and at most one window of them is held at a time.
 */
export async function forwardTopic(
  channel: Channel,
  topic: string,
  source: string,
  { links, codec, takedowns }: Parts,
  meter: Meter,
): Promise<never> {
  const upstream = new Session(await links.open(source, EXCHANGE, channel.closed), { topic }, codec);
  onAbort(upstream.closed, () => channel.close(toError(upstream.closed.reason)));
  upstream.offered.on(sendOffers(channel, () => Promise.resolve(upstream.offer)));

  let inFlight = 0;
  let lastReply: Promise<unknown> = Promise.resolve();
  for (;;) {
    const queries = decodeWant(await channel.read());
    inFlight += queries.length;
    if (inFlight > MAX_WINDOW_BLOCKS) throw new Error("the downloader exceeded its window");
    lastReply = Promise.all([upstream.request(queries), lastReply])
      .then(async ([answer]) => {
        const blocks = queries.map((query, index) => (takedowns.bars(query) ? undefined : answer[index]));
        await meter(sizeOf(blocks), channel.closed);
        inFlight -= queries.length;
        await channel.write(encodeBlocks(blocks));
      })
      .catch((error: unknown) => channel.close(toError(error)));
  }
}
