/** Keeps the bridges told of what a store has published. */
import { sleep, within } from "../../async/abort.ts";
import { HOUR, MINUTE, SECOND } from "../../async/clock.ts";
import type { Link } from "../../net/link/link.ts";
import { revisionTable } from "../publish/notices.ts";
import { atEachRelay, isBridge, relayLinks, type Reach } from "./bridges.ts";
import { list, listedAt, listingsIn, unlist, type Bridge, type Listing, type Publisher } from "./listing.ts";
import { BRIDGE } from "./messages.ts";

const POLL_PERIOD = SECOND;
const REVIEW_PERIOD = MINUTE;
/** A bridge that has no copy lists a file for an hour at a time. */
const RENEWAL_PERIOD = HOUR / 3;
const PROBE_TIMEOUT = 5 * SECOND;

function bridgeAt(link: Link): Bridge {
  return { id: link.peer, open: (signal) => link.open(BRIDGE, signal) };
}

/** Works until `signal` aborts. */
export function heraldAtBridges(parts: Publisher & Reach, signal: AbortSignal): void {
  atEachRelay(parts, signal, async (link, attempt) => {
    if (await isBridge(link)) await keepListed(parts, bridgeAt(link), attempt);
  });
}

/** Tells the bridges of these notices now, for a publisher who is about to leave. Their failures are not its own. */
export async function tellBridges(
  parts: Publisher & Reach,
  ids: string[],
  signal: AbortSignal,
): Promise<void> {
  const tell = async (link: Link) => {
    if (!(await within(parts.clock, PROBE_TIMEOUT, signal, () => isBridge(link)))) return;
    for (const listing of await listingsIn(parts))
      if (listing.notices.some(({ id }) => ids.includes(id)))
        await list(parts, bridgeAt(link), listing, signal);
  };
  await Promise.allSettled(relayLinks(parts.network).map(tell));
  signal.throwIfAborted();
}

/** Lists what is published, renews it, and withdraws what goes, until `signal` aborts. */
export async function keepListed(parts: Publisher, bridge: Bridge, signal: AbortSignal): Promise<never> {
  const { store, clock } = parts;
  const told = new Map<string, { version: string; due: number }>();
  const versionOf = ({ notices }: Listing) =>
    notices.map(({ id, blocks, keptUntil }) => [id, blocks.length, keptUntil]).join();

  const review = async () => {
    // In this order, so that what is published in between is not taken for gone.
    const listed = new Set([...told.keys(), ...(await listedAt(parts, bridge))]);
    const listings = await listingsIn(parts);
    const names = new Set(listings.map(({ name }) => name));
    for (const name of listed) {
      if (names.has(name)) continue;
      await unlist(parts, bridge, name, signal);
      told.delete(name);
    }
    for (const listing of listings) {
      const [last, version] = [told.get(listing.name), versionOf(listing)];
      if (last?.version === version && last.due > clock.now()) continue;
      // One that fails, as when it is removed meanwhile, holds up no other. A refusal stands until the renewal.
      const wait = await list(parts, bridge, listing, signal).then(
        () => RENEWAL_PERIOD,
        () => 0,
      );
      signal.throwIfAborted();
      told.set(listing.name, { version, due: clock.now() + wait });
    }
  };

  let [seen, reviewedAt] = ["", 0];
  const poll = async () => {
    const revision = (await revisionTable(store).get("notices"))?.revision;
    if (revision === undefined) return;
    // A publication's notice is written a moment before its record, so each change gets a second look.
    const changed = revision !== seen;
    if (!changed && clock.now() - reviewedAt < REVIEW_PERIOD) return;
    [seen, reviewedAt] = [revision, changed ? 0 : clock.now()];
    await review();
  };
  for (;;) {
    // The next review makes up for a failure.
    await poll().catch(() => undefined);
    await sleep(clock, POLL_PERIOD, signal);
  }
}
