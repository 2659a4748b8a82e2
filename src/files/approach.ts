/** The two ways to a file: from its sources, or at an anonymity level above 0 from nobody in particular. */
import { VeldtError } from "../errors/error.ts";
import type { Stage } from "../errors/problem.ts";
import { PublicFile } from "./bridge/sources.ts";
import type { Context } from "./context.ts";
import type { DownloadRecord } from "./download-record.ts";
import { Fetcher } from "./fetcher.ts";
import type { Supply } from "./supply.ts";
import { rootOf, type Entry } from "./link-entry.ts";
import { locateLink } from "./locate.ts";
import { Sources } from "./sources.ts";
import type { Shelf } from "./stored-tree.ts";
import type { FileInfo } from "./views.ts";

export interface Approach {
  supply: Supply;
  /** What `locate` is waiting for. */
  stage: () => Stage;
  /** What a link leads to. Meanwhile `preview` may be told what others say of it. */
  locate(preview: (file: FileInfo | undefined) => void): Promise<Entry>;
}

/** Works until `signal` aborts. `abort` is called if the file turns out to be gone. */
export async function approach(
  context: Context,
  record: DownloadRecord,
  shelf: Shelf,
  signal: AbortSignal,
  abort: (reason: Error) => void,
): Promise<Approach> {
  const { link, topic, entry, anonymity } = record;
  if (anonymity) {
    const gap = await context.gap();
    const supply = gap.supply(shelf, anonymity, signal);
    return { supply, stage: () => supply.stage, locate: () => gap.locate(link, anonymity, signal) };
  }

  const file = entry && !entry.ublock ? new PublicFile(rootOf(entry)) : undefined;
  const sources = new Sources(context, topic, signal, { file });
  sources.changed.on(() => {
    if (sources.verdict) abort(new VeldtError(sources.verdict));
    context.changed("progress");
  });
  return {
    supply: new Fetcher(context, shelf, sources, signal),
    stage: () => sources.stage,
    locate: (preview) => locateLink(context, record, sources, preview, signal),
  };
}
