import { onAbort } from "../../async/abort.ts";
import { giveBack } from "../../async/spares.ts";
import { fromBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Conduit } from "../../net/channel.ts";
import type { Store } from "../../store/store.ts";
import { isLive, type Catalog, type Holding } from "../catalog.ts";
import { decodeWant, encodeBlocks, sizeOf, type Answer, type Offer } from "./messages.ts";
import { sendOffers } from "./offers.ts";

/** What to tell a downloader when a topic has several holdings, best first. */
const PRECEDENCE = ["complete", "partial", "preparing", "removed", "withdrawn", "expired"] as const;

export interface Library {
  store: Store;
  catalog: Catalog;
}

/** Counts blocks on their way out, and may hold them back. */
export type Meter = (bytes: number, signal: AbortSignal) => Promise<void> | void;

/** The source's end of an exchange, from the store. It ends when the channel closes. */
export async function serveTopic(
  channel: Conduit,
  topic: string,
  { store, catalog }: Library,
  meter: Meter,
): Promise<never> {
  let holdings = await catalog.lookup(topic);
  const refresh = sendOffers(channel, async () => offerOf((holdings = await catalog.lookup(topic))));
  const refreshIf = (changed: string) => {
    if (changed === topic) refresh();
  };
  for (const news of [catalog.changed, catalog.grew]) onAbort(channel.closed, news.on(refreshIf));

  for (;;) {
    const queries = decodeWant(await channel.read());
    const blocks = await gather(store, holdings.filter(isLive), queries);
    await meter(sizeOf(blocks), channel.closed);
    const message = encodeBlocks(blocks);
    giveBack(blocks);
    await channel.write(message);
  }
}

function offerOf(holdings: Holding[]): Offer {
  const best = PRECEDENCE.flatMap(
    (state) => holdings.findLast((holding) => holding.state === state) ?? [],
  )[0];
  if (!best) return { state: "none", at: 0 };
  if (!isLive(best)) return { state: best.state, at: best.at };
  const ublock = holdings.find((holding) => holding.ublock)?.ublock;
  return { state: best.state, at: 0, ublock: ublock ? fromBase32(ublock) : undefined };
}

async function gather(store: Store, holdings: Holding[], queries: Bytes[]): Promise<Answer> {
  let blocks: Answer = queries.map(() => undefined);
  for (const { holder } of holdings) {
    const lacking = queries.filter((_, index) => !blocks[index]);
    if (lacking.length === 0) break;
    const found = await store.get(holder, lacking);
    blocks = blocks.map((block) => block ?? found.shift());
  }
  return blocks;
}
