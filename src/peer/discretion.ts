/**
 * When a relay that a link names is not used. The link's author chose it, and could watch who comes there, or ask
 * whoever does for what they have published.
 */
import type { Context } from "../files/context.ts";
import { downloadTable } from "../files/download-record.ts";
import { loadLimits } from "../files/limits.ts";
import { publicationTable } from "../files/publish/records.ts";
import { followTable } from "../files/search/follow.ts";
import { searchTable } from "../files/search/search.ts";
import type { Snapshot } from "./api.ts";

const isAnonymous = ({ anonymity = 0 }: { anonymity?: number }) => anonymity > 0;

/** Whether the setting is on, or anything in the library was begun while it was. */
export function usesAnonymity({ limits, downloads, publications, searches, follows }: Snapshot): boolean {
  return [limits, ...downloads, ...publications, ...searches, ...follows].some(isAnonymous);
}

/** The same, for a store on which no peer runs yet. */
export async function storeUsesAnonymity(parts: Pick<Context, "store">): Promise<boolean> {
  const [limits, publications, ...others] = await Promise.all([
    loadLimits(parts),
    publicationTable(parts).list(),
    downloadTable(parts).list(),
    searchTable(parts).list(),
    followTable(parts).list(),
  ]);
  return [limits, ...publications.map(({ terms }) => terms), ...others.flat()].some(isAnonymous);
}
