/** What the library's calls do. Like a command, each has a network, and so an identity, of its own. */
import { randomUUID } from "node:crypto";
import { aborted, onAbort } from "../async/abort.ts";
import { DAY } from "../async/clock.ts";
import { explainWaiting, migrateFrom } from "../cli/anonymity.ts";
import { contextOf, whileRelayLasts, withNetwork, withPeer } from "../cli/client.ts";
import type { Home } from "../cli/home.ts";
import { publishPath, refuseHome, sweepDrafts } from "../cli/publishing.ts";
import { share, type Shared } from "../cli/sending.ts";
import { openSource } from "../cli/source.ts";
import { note, status } from "../cli/terminal.ts";
import { withCodec } from "../cli/threads.ts";
import type { Context } from "../files/context.ts";
import type { PublicationRecord } from "../files/publish/records.ts";
import { announce, leaveCopy } from "../files/publish/spread.ts";
import { DEFAULT_TERMS } from "../files/publish/views.ts";
import { Search } from "../files/search/search.ts";
import type { ResultView } from "../files/search/views.ts";
import { measureSource, type Source } from "../files/source-file.ts";
import { parsePublishKeyword } from "../formats/keywords.ts";

const PUBLICATION_LIFETIME = 365 * DAY;

export interface Place {
  relay: string;
  home: Home;
}

/** Its blocks are deleted here as soon as the relay has them. */
export function sendCopy(
  place: Place,
  source: Source,
  keepFor: number,
  signal: AbortSignal,
): Promise<Shared> {
  return withNetwork(place, signal, (network) =>
    withPeer(place.home, network, `send-${randomUUID()}`, signal, (peer) =>
      whileRelayLasts(network, signal, (attempt) => share(peer, source, { keepFor }, attempt)),
    ),
  );
}

interface Publication {
  path: string;
  keywords: readonly string[];
  keepFor: number;
  anonymity: number;
}

export async function publish(
  place: Place,
  { path, keywords, keepFor, anonymity }: Publication,
  parent: AbortSignal,
): Promise<PublicationRecord> {
  const given = { metadata: [], keywords: keywords.map(parsePublishKeyword) };
  const leftOut = (entry: string, reason: string) => note(`Left out ${entry}: ${reason}.`);
  const source = await openSource(path, { signal: parent, leftOut });
  await refuseHome(place.home, path);
  const totalBytes = measureSource(source).size;
  const counter = (step: string) => {
    let doneBytes = 0;
    return (bytes: number) => {
      parent.throwIfAborted();
      doneBytes = Math.min(totalBytes, doneBytes + bytes);
      status(step, { doneBytes, totalBytes, bytesPerSecond: 0 });
    };
  };
  const terms = {
    ...DEFAULT_TERMS,
    expires: PUBLICATION_LIFETIME,
    keepFor,
    anonymity,
    disableExtractor: true,
  };
  const request = { ...terms, path, source, given, indexed: true, progress: counter("Encoding") };

  return withContext(place, parent, (context) =>
    whileRelayLasts(context.network, parent, async (signal) => {
      await sweepDrafts(place.home, context);
      const record = await publishPath(context, request, signal);
      if (anonymity > 0) await migrateFrom(context, record, () => counter("Handing on"), signal);
      else {
        if (keepFor > 0) await leaveCopy(context, record, () => counter("Uploading"), signal);
        await announce(context, record, signal);
      }
      return record;
    }),
  );
}

/** Gives `show` all results so far whenever they change, until `signal` aborts. */
export function search(
  place: Place,
  { query, anonymity }: { query: string; anonymity: number },
  show: (results: ResultView[]) => void,
  signal: AbortSignal,
): Promise<void> {
  return withContext(place, signal, async (context) => {
    const record = { id: `search-${randomUUID()}`, query, anonymity, startedAt: context.clock.now() };
    const changed = () => show(running.view().results);
    const running: Search = new Search({ ...context, changed }, record, false);
    onAbort(signal, () => running.stop());
    await running.start();
    if (anonymity > 0) explainWaiting(await context.gap(), anonymity, signal);
    await aborted(signal);
  });
}

function withContext<T>(
  place: Place,
  signal: AbortSignal,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  return withNetwork(place, signal, (network) =>
    withCodec(async (codec) => work(await contextOf(place.home, network, codec))),
  );
}
