import { within } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { Catalog } from "../../files/catalog.ts";
import { EXCHANGE, type Answer } from "../../files/exchange/messages.ts";
import { Session } from "../../files/exchange/session.ts";
import { isPublication, publicationTable } from "../../files/publish/records.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Links } from "../../net/link/links.ts";
import type { Store } from "../../store/store.ts";
import type { Listing } from "./listings.ts";

const ANSWER_TIMEOUT = 30 * SECOND;

export interface SupplyParts {
  store: Store;
  catalog: Catalog;
  links: Links;
  codec: Codec;
  clock: Clock;
  /** The peer that has a listing's token, if it is linked. */
  publisherOf: (listing: Listing) => string | undefined;
}

/** Gives the blocks of one WANT's worth of queries. */
export type Supply = (queries: Bytes[]) => Promise<Answer>;

/**
 * Where a listing's blocks are to be had: in its own copy, in a publication in the relay's home, or else from its
 * publisher or a linked relay. Never in what is held for a link. It works until `signal` aborts.
 */
export async function supplyOf(listing: Listing, parts: SupplyParts, signal: AbortSignal): Promise<Supply> {
  const { store, catalog, links, codec, clock } = parts;
  const { topic = "", name } = listing;
  if (listing.anonymity) {
    const record = (await publicationTable(parts).list()).find(
      ({ content, ended }) => content?.topic === topic && !ended,
    );
    // To ask anyone else for it would show whose it is.
    if (!record) throw new Error("it is no longer published here");
    return (queries) => store.get(record.id, queries);
  }
  const own = (await catalog.lookup(topic)).find(
    ({ holder, state, ublock }) =>
      state === "complete" && !ublock && (holder === name || isPublication(holder)),
  );
  if (own) return (queries) => store.get(own.holder, queries);

  const open = async (peer: string) => {
    const session = new Session(await links.open(peer, EXCHANGE, signal), { topic }, codec);
    const { state, ublock } = await session.offered.until(() => session.offer, session.closed);
    if (state === "complete" && !ublock) return session;
    session.close();
    return undefined;
  };
  for (const peer of new Set(
    [parts.publisherOf(listing) ?? [], links.relays().map(({ peer }) => peer)].flat(),
  )) {
    const session = await within(clock, ANSWER_TIMEOUT, signal, () => open(peer)).catch(() => undefined);
    if (session) return (queries) => within(clock, ANSWER_TIMEOUT, signal, () => session.request(queries));
  }
  throw new Error("nobody who is linked has its blocks");
}
