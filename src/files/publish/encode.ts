import { collect, mapInOrder } from "../../async/pipeline.ts";
import { toBase32 } from "../../bytes/base32.ts";
import { keywordForms, suggestKeywords } from "../../formats/keywords.ts";
import type { MetaItem } from "../../formats/metadata.ts";
import { KEYWORD_NAMESPACE } from "../../formats/ublock.ts";
import { fileOf, formatFileUri, parseUri } from "../../formats/uri.ts";
import type { Publishing } from "../context.ts";
import { encodeSource, type SourceOptions } from "../encode-folder.ts";
import { keepIn } from "../encode.ts";
import { MAX_MEMBERS } from "../keep/messages.ts";
import type { Source, SourceFile } from "../source-file.ts";
import { appendVersion } from "./channels.ts";
import { NOTICES_LOCK, noticeTable, seal, writeNotice, type SealedBlock } from "./notices.ts";
import { publicationTable, type PublicationRecord } from "./records.ts";
import { dropContent } from "./remove.ts";
import type { PublishOptions } from "./views.ts";

/** Each costs a signature here, and room in the DHT. */
const MAX_MEMBER_LABELS = 2000;
const SEALS_IN_FLIGHT = 4;

interface Described {
  uri: string;
  metadata: MetaItem[];
}

export interface Hooks<File extends SourceFile> extends Pick<SourceOptions<File>, "keep" | "progress"> {
  /** The metadata of a file within a folder, besides its name. */
  describeMember?: (source: Source<File>) => Promise<MetaItem[]>;
}

/** Works out the URI of `source`, and what describes it and its contents. Those nearest the top come first. */
export async function encodePublic<File extends SourceFile>(
  { codec }: Pick<Publishing, "codec">,
  source: Source<File>,
  metadata: MetaItem[],
  { describeMember, ...hooks }: Hooks<File>,
): Promise<[Described, ...Described[]]> {
  const byDepth: Described[][] = [];
  await encodeSource(source, {
    ...hooks,
    codec,
    describe: async (member, path) =>
      path.length === 0 ? metadata : ((await describeMember?.(member)) ?? []),
    encoded(_, path, ref, metadata) {
      const level = (byDepth[path.length] ??= []);
      if (level.length < MAX_MEMBERS) level.push({ uri: formatFileUri(ref), metadata });
    },
  });
  return byDepth.flat().slice(0, 1 + MAX_MEMBERS) as [Described, ...Described[]];
}

/**
 * Encodes `source` into the store, where any peer that runs on it serves and announces it. The caller holds the lock
 * named by the record's id. If this fails, nothing of it is left but that record.
 */
export async function storePublication<File extends SourceFile>(
  parts: Publishing,
  record: PublicationRecord,
  source: Source<File>,
  options: PublishOptions & Hooks<File>,
  signal: AbortSignal,
): Promise<PublicationRecord> {
  await publicationTable(parts).put(record.id, record);
  try {
    const { progress, describeMember, keep = keepIn(parts.store, record.id) } = options;
    const [top, ...members] = await encodePublic(parts, source, options.metadata, {
      keep,
      progress,
      describeMember,
    });
    const labels = [
      ...labelsOf(top, options.keywords),
      ...(options.listMembers
        ? members.flatMap((each) => labelsOf(each, suggestKeywords(each.metadata)))
        : []
      ).slice(0, MAX_MEMBER_LABELS),
    ];
    const blocks = await collect(
      mapInOrder(labels, SEALS_IN_FLIGHT, ({ label, ...content }) => {
        signal.throwIfAborted();
        return seal(parts.codec, KEYWORD_NAMESPACE.privateKey, label, { ...content, nextId: "" });
      }),
    );
    return await parts.locks.request(NOTICES_LOCK, { signal }, () =>
      commit(parts, record, { top, members, blocks }, options),
    );
  } catch (error) {
    await dropContent(parts, record);
    throw error;
  }
}

function labelsOf(described: Described, keywords: string[]) {
  return [...new Set(keywords.flatMap(keywordForms))].map((label) => ({ label, ...described }));
}

/** Publishing the same thing again adds to its keywords: the new record takes the old one's place, and its copy. */
async function commit(
  parts: Publishing,
  draft: PublicationRecord,
  { top, members, blocks }: { top: Described; members: Described[]; blocks: SealedBlock[] },
  { channel }: PublishOptions,
): Promise<PublicationRecord> {
  const { store, catalog, clock } = parts;
  const topicOf = ({ uri }: Described) => toBase32(fileOf(parseUri(uri)).query);
  const twin = await twinOf(parts, draft, top.uri);
  const record = {
    ...draft,
    content: { uri: top.uri, topic: topicOf(top) },
    keywords: [...new Set([...(twin?.keywords ?? []), ...draft.keywords])],
    relays: twin?.relays ?? [],
  };
  const earlier = (twin && (await noticeTable(store).get(twin.id)))?.blocks ?? [];
  const all = new Map([...earlier, ...blocks].map((block) => [block.ublock, block]));
  const { replication, priority, lifetime, anonymity } = record.terms;
  const terms = { replication, priority, anonymity, expiresAt: record.createdAt + lifetime };

  await store.flush();
  // The catalog is all that the exchange and the provider records know of.
  const offered = anonymity ? [] : [top, ...members];
  await Promise.all(
    [...new Set(offered.map(topicOf))].map((topic) =>
      catalog.hold({ topic, holder: record.id, state: "complete", at: clock.now() }),
    ),
  );
  await writeNotice(store, record.id, { ...terms, id: record.id, blocks: [...all.values()] });
  if (channel) await appendVersion(parts, channel, top, terms);
  await publicationTable(parts).put(record.id, record);
  if (twin) {
    await dropContent(parts, twin);
    await publicationTable(parts).delete(twin.id);
  }
  await store.flush();
  return record;
}

/**
 * What is shared automatically comes and goes with its folder, so it neither replaces a publication nor is replaced.
 * Nor do two at different levels, or the keywords of one would go out at the level of the other.
 */
async function twinOf(
  parts: Publishing,
  draft: PublicationRecord,
  uri: string,
): Promise<PublicationRecord | undefined> {
  if (draft.origin?.fingerprint) return undefined;
  return (await publicationTable(parts).list()).find(
    ({ content, origin, ended, terms }) =>
      content?.uri === uri &&
      (terms.anonymity ?? 0) === (draft.terms.anonymity ?? 0) &&
      !ended &&
      !origin?.fingerprint &&
      origin?.path === draft.origin?.path,
  );
}
