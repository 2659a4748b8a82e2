import { sleep } from "../../async/abort.ts";
import { DAY, MINUTE, SECOND } from "../../async/clock.ts";
import { isLive } from "../catalog.ts";
import type { Context } from "../context.ts";
import { noticeTable, postNotice, revisionTable, type Notice } from "./notices.ts";
import { isPublication, publicationTable } from "./records.ts";
import { endPublication } from "./remove.ts";

/** How soon what another tab or command published into the store is announced from here. */
const POLL_PERIOD = SECOND;
const REVIEW_PERIOD = MINUTE;
/** Provider records lapse within this, so nobody comes asking after it. */
const FAREWELL_TIME = DAY;

type Parts = Pick<Context, "store" | "catalog" | "clock" | "dht">;

/** Keeps a store's publications and channels in the DHT, and ends those that expire, until `signal` aborts. */
export async function cryForever(parts: Parts, signal: AbortSignal): Promise<never> {
  const { store, catalog, clock } = parts;
  /** When each notice, as it stands, is to be posted again. */
  let due = new Map<string, number>();
  const versionOf = ({ id, blocks, keptUntil }: Notice) => [id, blocks.length, keptUntil].join();

  const review = async () => {
    await expire(parts);
    const notices = (await noticeTable(store).list())
      .filter(({ anonymity }) => !anonymity)
      .sort((a, b) => b.priority - a.priority);
    const fresh = new Set(notices.filter((notice) => !due.has(versionOf(notice))).map(({ id }) => id));
    due = new Map(notices.map((notice) => [versionOf(notice), due.get(versionOf(notice)) ?? 0]));
    for (const holding of await catalog.all()) {
      if (fresh.has(holding.holder)) catalog.changed.emit(holding.topic);
      const forgotten = !isLive(holding) && holding.at + FAREWELL_TIME < clock.now();
      if (forgotten && isPublication(holding.holder)) await catalog.release(holding);
    }
    for (const notice of notices) {
      const version = versionOf(notice);
      // It may have been withdrawn while earlier ones were posted.
      if ((due.get(version) ?? 0) > clock.now() || !(await noticeTable(store).get(notice.id))) continue;
      due.set(version, clock.now() + (await postNotice(await parts.dht(), notice, clock, signal)) / 3);
    }
  };

  let [seen, reviewedAt] = ["", 0];
  const poll = async () => {
    const revision = (await revisionTable(store).get("notices"))?.revision;
    if (revision === undefined || (revision === seen && clock.now() - reviewedAt < REVIEW_PERIOD)) return;
    [seen, reviewedAt] = [revision, clock.now()];
    await review();
  };

  for (;;) {
    // A store that cannot be read fails the transfers too, and they say so. The next review tries again.
    await poll().catch(() => undefined);
    await sleep(clock, POLL_PERIOD, signal);
  }
}

async function expire(parts: Parts): Promise<void> {
  for (const record of await publicationTable(parts).list()) {
    if (record.content && !record.ended && record.createdAt + record.terms.lifetime <= parts.clock.now())
      await endPublication(parts, record, "expired");
  }
}
