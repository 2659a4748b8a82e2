import type { Context, Publishing } from "../context.ts";
import { withdrawCopy } from "../keep/client.ts";
import { writeNotice } from "./notices.ts";
import { indexHolder, publicationTable, type PublicationRecord } from "./records.ts";

type Parts = Pick<Publishing, "store" | "catalog" | "clock">;

/** The topics that a publication is served under: its own, and those of a folder's contents. */
export async function topicsOf(
  { catalog }: Pick<Parts, "catalog">,
  { id }: PublicationRecord,
): Promise<string[]> {
  return (await catalog.all()).flatMap(({ topic, holder }) => (holder === id ? topic : []));
}

/**
 * Deletes a publication's blocks and keyword blocks. With `farewell`, whoever still finds it in the DHT and asks
 * here is told that it is gone.
 */
export async function dropContent(
  parts: Parts,
  record: PublicationRecord,
  farewell?: "withdrawn" | "expired",
): Promise<void> {
  const { store, catalog, clock } = parts;
  const holder = record.id;
  await writeNotice(store, holder);
  await Promise.all(
    (await topicsOf(parts, record)).map((topic) =>
      farewell
        ? catalog.hold({ topic, holder, state: farewell, at: clock.now() })
        : catalog.release({ topic, holder }),
    ),
  );
  await store.drop(holder);
  await store.drop(indexHolder(holder));
}

/** Stops serving and announcing it here. The record stays, for as long as a relay may have a copy to withdraw. */
export async function endPublication(
  parts: Parts,
  record: PublicationRecord,
  ended: NonNullable<PublicationRecord["ended"]>,
): Promise<PublicationRecord> {
  // Blocks first: a store that is full has no room for the record.
  await dropContent(parts, record, record.content && (ended === "expired" ? "expired" : "withdrawn"));
  await publicationTable(parts).put(record.id, { ...record, ended });
  return { ...record, ended };
}

/** The relays whose copy has to go with this publication. Another publication of the same file keeps its copy. */
export async function copiesToWithdraw(
  parts: Parts,
  record: PublicationRecord,
): Promise<PublicationRecord["relays"]> {
  if ((record.keptUntil ?? Infinity) <= parts.clock.now()) return [];
  const needed = (await publicationTable(parts).list())
    .filter(
      ({ id, content, ended }) => id !== record.id && !ended && content?.topic === record.content?.topic,
    )
    .flatMap(({ relays }) => relays.map(({ peer }) => peer));
  return record.relays.filter(({ peer }) => !needed.includes(peer));
}

export async function withdrawFrom(
  parts: Pick<Context, "store" | "network" | "ownerKey">,
  relay: string,
  { content }: PublicationRecord,
  signal: AbortSignal,
): Promise<void> {
  await parts.network.reach(relay, signal);
  if (content) await withdrawCopy(parts, relay, content.topic, signal);
}
