import { systemClock } from "../../async/clock.ts";
import { formatMoment, formatSize } from "../../errors/units.ts";
import type { Publishing } from "../../files/context.ts";
import { Gauge } from "../../files/gauge.ts";
import { channelId, channelTable, startOf } from "../../files/publish/channels.ts";
import { encodePublic } from "../../files/publish/encode.ts";
import type { PublicationRecord } from "../../files/publish/records.ts";
import { fileInfoOf, isSourceFolder, type Source } from "../../files/source-file.ts";
import { formatChannelLink, formatChannelUri } from "../../formats/channel-link.ts";
import type { Codec } from "../../formats/codec.ts";
import { parsePublishKeyword } from "../../formats/keywords.ts";
import { metaTypeName, metaTypeOf } from "../../formats/metadata-names.ts";
import { textItem, textOf, type Description } from "../../formats/metadata.ts";
import { parseBootstrap } from "../../net/bootstrap.ts";
import { asUsage, UsageError, type CommonOptions, type TermOptions } from "../arguments.ts";
import { describeSource, extractorFor } from "../describe.ts";
import type { Home } from "../home.ts";
import { openSource, type DiskFile } from "../source.ts";
import { note, result, status } from "../terminal.ts";
import { withCodec } from "../threads.ts";

interface Options extends CommonOptions, TermOptions {
  simulateOnly?: boolean;
  extract?: boolean;
  noindex?: boolean;
  key?: string[];
  meta?: string[];
  pseudonym?: string;
  this?: string;
  next?: string;
  keep: number;
}

/** The store and the network are loaded only if they are needed, which keeps `-s` quick. */
export async function run(signal: AbortSignal, path: string, options: Options): Promise<void> {
  // A mistake in the options should not have to wait for the encoding.
  const given = descriptionIn(options);
  if (options.pseudonym === undefined && (options.this ?? options.next) !== undefined)
    throw new UsageError("-t and -N name versions in a channel, so they need -P NAME.");
  const offline = options.simulateOnly || options.extract || !options.relay;
  const relay = offline ? undefined : (await import("../client.ts")).relayOf(options.relay);

  const source = await openSource(path, {
    signal,
    leftOut: (entry, why) => note(`Left out ${entry}: ${why}.`),
  });
  if (options.extract) return preview(source, source.name, given, options, signal);
  const { name, size } = fileInfoOf(source);
  const job = { path, source, given, relay, progress: progressOf(`Encoding ${name}`, size, signal) };
  await withCodec((codec) => (options.simulateOnly ? simulate : publish)(job, codec, options, signal));
}

interface Job {
  path: string;
  source: Source<DiskFile>;
  given: Description;
  relay: string | undefined;
  progress: (bytes: number) => void;
}

function descriptionIn({ key = [], meta = [] }: Options): Description {
  const metadata = meta.map((pair) => {
    const [, name = "", value] = /^([^:]*):(.+)$/s.exec(pair) ?? [];
    const type = metaTypeOf(name);
    if (type === undefined || value === undefined)
      throw new UsageError(
        `"${pair}" is not TYPE:VALUE with a type such as title, artist, album or description.`,
      );
    return textItem(type, value);
  });
  return { metadata, keywords: asUsage(() => key.map(parsePublishKeyword)) };
}

/** Prints what would be public of `source`, and then of all that it holds. */
async function preview(
  source: Source,
  path: string,
  given: Description,
  options: Options,
  signal: AbortSignal,
): Promise<void> {
  signal.throwIfAborted();
  const { metadata, keywords } = await describeSource(source, given, options);
  const fields = metadata.map((item) => ({
    type: metaTypeName(item.type),
    value: textOf(item) ?? formatSize(item.data.length),
  }));
  const lines = [
    path,
    ...fields.map(({ type, value }) => `  ${type}: ${value}`),
    ...keywords.map((keyword) => `  keyword: ${keyword}`),
  ];
  if (options.json) result(options, "", { path, metadata: fields, keywords });
  else for (const line of lines) result(options, line, {});
  for (const entry of isSourceFolder(source) ? source.entries : [])
    await preview(entry, `${path}/${entry.name}`, { metadata: [], keywords: [] }, options, signal);
}

function progressOf(label: string, size: number, signal: AbortSignal): (bytes: number) => void {
  const gauge = new Gauge(systemClock, size);
  return (bytes) => {
    signal.throwIfAborted();
    gauge.add(bytes);
    status(label, gauge.progress);
  };
}

async function simulate({ source, given, progress }: Job, codec: Codec, options: Options): Promise<void> {
  const { metadata } = await describeSource(source, given, options);
  const [{ uri }] = await encodePublic({ codec }, source, metadata, {
    progress,
    describeMember: extractorFor(options),
  });
  const { name, size } = fileInfoOf(source);
  result(options, uri, { uri, name, size });
}

async function publish(job: Job, codec: Codec, options: Options, signal: AbortSignal): Promise<void> {
  const [{ withHome }, { publishingIn, publishPath, refuseHome, sweepDrafts }] = await Promise.all([
    import("../home.ts"),
    import("../publishing.ts"),
  ]);
  const { pseudonym: name, this: id, next: nextId } = options;
  await withHome(options.home, async (home) => {
    await refuseHome(home, job.path);
    const parts = publishingIn(home, codec);
    await sweepDrafts(home, parts);
    const channel = name === undefined ? undefined : { name, id, nextId };
    const request = {
      ...options,
      ...job,
      channel,
      indexed: !options.noindex,
      keepFor: job.relay ? options.keep : 0,
    };
    const record = await publishPath(parts, request, signal);
    try {
      if (job.relay) await spread(home, codec, record, job.relay, signal);
    } catch (error) {
      note("It is published in this home, but not yet at the relay. Run this again to go on, or unindex it.");
      throw error;
    }
    await report(parts, record, job.relay, options);
  });
}

async function spread(
  home: Home,
  codec: Codec,
  record: PublicationRecord,
  relay: string,
  signal: AbortSignal,
) {
  const { contextOf, whileRelayLasts, withNetwork } = await import("../client.ts");
  const { announce, leaveCopy } = await import("../../files/publish/spread.ts");
  await withNetwork({ relay, home }, signal, (network) =>
    whileRelayLasts(network, signal, async (attempt) => {
      const online = await contextOf(home, network, codec);
      const { name, size } = record.file;
      if (record.terms.anonymity) {
        const { migrateFrom } = await import("../anonymity.ts");
        return migrateFrom(online, record, () => progressOf(`Handing ${name} on`, size, attempt), attempt);
      }
      await leaveCopy(online, record, () => progressOf(`Uploading ${name}`, size, attempt), attempt);
      await announce(online, record, attempt);
    }),
  );
}

async function report(
  parts: Publishing,
  record: PublicationRecord,
  relay: string | undefined,
  options: Options,
) {
  const { content, file, keptUntil, migratedUntil, keywords } = record;
  const own =
    record.channel === undefined ? undefined : await channelTable(parts).get(channelId(record.channel));
  const start = own && startOf(own);
  const channel =
    start && (relay ? formatChannelLink(parseBootstrap(relay).url.href, start) : formatChannelUri(start));
  const until = keptUntil ?? migratedUntil;
  const expires = until === undefined ? undefined : new Date(until).toISOString();
  result(options, content?.uri ?? "", {
    uri: content?.uri,
    name: file.name,
    size: file.size,
    expires,
    keywords,
    channel,
  });
  if (keywords.length > 0) note(`It can be found under: ${keywords.join(", ")}`);
  if (channel) note(`The channel's newest version is always at ${channel}`);
  if (keptUntil !== undefined) note(`The relay keeps a copy until ${formatMoment(keptUntil)}.`);
  if (record.terms.anonymity) note("It is found and fetched only anonymously, with -a 1 or more.");
  if (migratedUntil !== undefined)
    note(`Other peers may keep a copy until ${formatMoment(migratedUntil)}. It cannot be taken back.`);
  else if (record.terms.anonymity)
    note("It can be had only while a peer runs in this home, such as veldt relay or veldt auto-share.");
}
