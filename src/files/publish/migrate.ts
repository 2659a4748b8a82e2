/** What makes an anonymous publication outlast its publisher: a copy in the caches of a few other peers. */
import type { Context } from "../context.ts";
import { MAX_MIGRATING_BYTES } from "../gap/api.ts";
import { publicationTable, type PublicationRecord } from "./records.ts";
import type { MigrationState } from "./views.ts";

export function migrationOf({ migratedUntil, terms, file }: PublicationRecord): MigrationState {
  if (migratedUntil !== undefined) return { phase: "moved", until: migratedUntil };
  return { phase: terms.keepFor > 0 && file.size > MAX_MIGRATING_BYTES ? "too-large" : "none" };
}

/** Updates `record`. `begin` is called for each attempt, and makes the function that hears of its progress. */
export async function migrate(
  { store, codec, gap }: Pick<Context, "store" | "codec" | "gap">,
  record: PublicationRecord,
  begin: () => (bytes: number) => void,
  signal: AbortSignal,
): Promise<void> {
  if (record.terms.keepFor === 0 || migrationOf(record).phase !== "none") return;
  record.migratedUntil = await (
    await gap()
  ).migrate({ store, codec, holder: record.id }, record, begin, signal);
  await publicationTable({ store }).put(record.id, record);
}
