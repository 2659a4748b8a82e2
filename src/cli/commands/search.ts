import { Readable } from "node:stream";
import { aborted, onAbort, scoped } from "../../async/abort.ts";
import { systemClock } from "../../async/clock.ts";
import type { Context } from "../../files/context.ts";
import { followChain, type ChainParts } from "../../files/search/chain.ts";
import { directoryOf } from "../../files/search/listing.ts";
import { probe } from "../../files/search/probe.ts";
import { Results } from "../../files/search/results.ts";
import type { Availability, Listing } from "../../files/search/views.ts";
import { parseChannel, type ChannelTarget } from "../../formats/channel-link.ts";
import { parseSearchWords, type Keyword } from "../../formats/keywords.ts";
import { metaTypeName } from "../../formats/metadata-names.ts";
import { textOf } from "../../formats/metadata.ts";
import { fileOf, parseUri } from "../../formats/uri.ts";
import { explainWaiting, noteCover, refuseLinksRelay } from "../anonymity.ts";
import { asUsage, UsageError, type CommonOptions } from "../arguments.ts";
import { contextOf, relayOf, rememberRelay, withNetwork } from "../client.ts";
import { checkWritable, writeNewFile } from "../files.ts";
import { withHome } from "../home.ts";
import { printResult, type Formats } from "../printf.ts";
import { note, result } from "../terminal.ts";
import { withCodec } from "../threads.ts";

interface Options extends CommonOptions, Formats {
  propPrintf?: string;
  results?: number;
  timeout?: number;
  network: boolean;
  output?: string;
  silent?: boolean;
  force?: boolean;
}

type Query = { keywords: Keyword[] } | { channel: ChannelTarget };

/** Ends at `-N` results, after `-t`, or at Ctrl-C, each of which is a success. */
export async function run(signal: AbortSignal, words: string[], options: Options): Promise<void> {
  const query = asUsage(() => queryOf(words));
  const { output, force = false, anonymity } = options;
  if (options.silent && output === undefined) throw new UsageError("-s prints nothing, so it needs -o FILE.");
  const appUrl = "channel" in query ? query.channel.appUrl : undefined;
  const fromLink = Boolean(appUrl) && !options.relay;
  if (options.network && fromLink) refuseLinksRelay(anonymity);
  const relay = options.network ? relayOf(options.relay, appUrl) : undefined;
  if (output !== undefined) await checkWritable(output, force);

  await withHome(options.home, (home) =>
    withCodec(async (codec) => {
      const local = { stores: [home.store], codec, clock: systemClock };
      const listings = await (relay === undefined
        ? gather(query, local, undefined, options, signal)
        : withNetwork({ relay, fromLink, home, orAnother: true }, signal, async (network) => {
            await rememberRelay(home, { relay, fromLink });
            const context = await contextOf(home, network, codec);
            const parts = { ...local, revocations: context.revocations };
            if (anonymity) return gatherAnonymously(query, { ...parts, anonymity }, context, options, signal);
            return gather(query, { ...parts, dht: context.dht, network }, context, options, signal);
          }));
      if (output === undefined) return;
      const directory = await directoryOf(codec, listings);
      await writeNewFile(output, Readable.from([directory]), force, new AbortController().signal);
    }),
  );
}

function queryOf(words: string[]): Query {
  const [first = ""] = words;
  const channel = words.length === 1 ? parseChannel(first) : undefined;
  if (channel) return { channel };
  const uri = words.length === 1 && first.startsWith("gnunet://fs/") ? parseUri(first) : undefined;
  if (uri && uri.kind !== "ksk") throw new UsageError("That URI names a file. Fetch it with veldt download.");
  return { keywords: uri?.keywords ?? parseSearchWords(words) };
}

async function gatherAnonymously(
  query: Query,
  parts: ChainParts & { anonymity: number },
  context: Context,
  options: Options,
  parent: AbortSignal,
): Promise<Listing[]> {
  const gap = await context.gap();
  const listings = await scoped(parent, (signal) => {
    explainWaiting(gap, parts.anonymity, signal);
    return gather(query, { ...parts, gap: context.gap }, context, options, signal);
  });
  noteCover(gap.view());
  return listings;
}

/**
 * Prints each result once it has been probed, unless the search is anonymous and a probe would give it away.
 * With no `context` there is nobody to ask, and no need to.
 */
function gather(
  query: Query,
  parts: ChainParts,
  context: Context | undefined,
  options: Options,
  parent: AbortSignal,
): Promise<Listing[]> {
  return scoped(parent, async (signal, end) => {
    const printed: Listing[] = [];
    const pending = new Map<string, Listing>();
    const seen = new Set<string>();
    const settle = (key: string, availability: Availability) => {
      const listing = pending.get(key);
      pending.delete(key);
      if (!listing || availability === "withdrawn" || printed.length === options.results) return;
      print(listing, printed.push(listing), availability, options);
      if (printed.length === options.results) end(new Error("there are enough results"));
    };
    const found = (key: string, listing: Listing, probed: boolean) => {
      if (pending.has(key) || !seen.has(key)) pending.set(key, listing);
      if (seen.has(key)) return;
      seen.add(key);
      if (!context || !probed || parts.anonymity) {
        settle(key, context ? "checking" : "available");
        return;
      }
      context.network.providers.hint(listing.uri);
      context.jobs.probing
        .run(signal, () => probe(context, fileOf(parseUri(listing.uri)), signal))
        .then(
          (availability) => settle(key, availability),
          () => undefined,
        );
    };

    if (options.timeout)
      onAbort(
        signal,
        systemClock.after(options.timeout, () => end(new Error("time is up"))),
      );
    // A channel's versions are printed in their order, so they are not held back for a probe.
    const looking =
      "channel" in query
        ? followChain(
            parts,
            query.channel,
            (version) => found(`${version.id} ${version.uri}`, version, false),
            signal,
          )
        : new Results(query.keywords, (hit) => found(hit.key, hit, true)).gather(parts, signal);
    await Promise.race([looking, aborted(signal)]).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
    for (const key of pending.keys()) settle(key, "checking");
    return printed;
  });
}

function print(
  { uri, file, metadata }: Listing,
  number: number,
  availability: Availability,
  options: Options,
): void {
  if (options.silent) return;
  if (options.json) {
    const fields = metadata.flatMap((item) =>
      textOf(item) === undefined ? [] : { type: metaTypeName(item.type), value: textOf(item) },
    );
    const available = availability === "checking" ? undefined : availability === "available";
    result(options, "", { uri, ...file, metadata: fields, available });
    return;
  }
  if (availability === "unavailable") note(`Nobody who is online has result ${number}.`);
  const formats = { ...options, iterPrintf: options.iterPrintf ?? options.propPrintf };
  process.stdout.write(printResult({ number, uri, size: file.size, metadata }, formats));
}
