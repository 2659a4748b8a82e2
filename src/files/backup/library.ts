/** The sections that describe files. Blocks are not backed up, so nothing that is restored claims to have any. */
import { parseChannel } from "../../formats/channel-link.ts";
import { parseSearchLine } from "../../formats/keywords.ts";
import { parseTarget } from "../../formats/link.ts";
import type { Table } from "../../store/table.ts";
import { downloadTable, type DownloadRecord } from "../download-record.ts";
import { rootOf } from "../link-entry.ts";
import { noticeTable, writeNotice, type Notice } from "../publish/notices.ts";
import { publicationTable, type PublicationRecord } from "../publish/records.ts";
import { followTable, type FollowRecord } from "../search/follow.ts";
import { restoreListing } from "../search/listing.ts";
import { searchTable, type SearchRecord } from "../search/search.ts";
import { shareTable, type ShareRecord } from "../share.ts";
import { NOTICE } from "./keys.ts";
import { checkId, checkShape, type Section, type Shape } from "./section.ts";

const FILE: Shape = { name: "string", type: "string", size: "number", "folder?": { "files?": "number" } };
const ENTRY: Shape = { uri: "string", file: FILE, "ublock?": "string" };
const TRANSFER = { id: "string", link: "string", topic: "string", createdAt: "number" } as const;

async function addIfAbsent<T extends { id: string }>(table: Table<T>, record: T): Promise<boolean> {
  if (await table.get(record.id)) return false;
  await table.put(record.id, record);
  return true;
}

export const shares: Section<ShareRecord> = {
  name: "shares",
  version: 1,
  collect: async (parts) => (await shareTable(parts).list()).filter(({ entry }) => entry),
  check(record) {
    checkShape(record, {
      ...TRANSFER,
      file: FILE,
      entry: ENTRY,
      keepFor: "number",
      relays: ["string"],
      "keptUntil?": "number",
      withdrawing: "boolean",
    });
    checkId(record.id, "share");
    parseTarget(record.link);
  },
  merge: (parts, record) => addIfAbsent(shareTable(parts), { ...record, restored: true }),
};

export const downloads: Section<DownloadRecord> = {
  name: "downloads",
  version: 1,
  collect: (parts) => downloadTable(parts).list(),
  check(record) {
    checkShape(record, { ...TRANSFER, "entry?": ENTRY, "asFile?": "boolean", "anonymity?": "number" });
    checkId(record.id, "download");
    parseTarget(record.link);
    if (record.entry) rootOf(record.entry);
  },
  merge: (parts, { id, link, topic, createdAt, entry, asFile, anonymity }) =>
    addIfAbsent(downloadTable(parts), {
      ...{ id, link, topic, createdAt, entry, asFile, anonymity },
      accepted: false,
      status: "paused",
      received: { direct: 0, relay: 0, forwarded: 0 },
    }),
};

export const publications: Section<{ record: PublicationRecord; notice?: Notice }> = {
  name: "publications",
  version: 1,
  async collect(parts) {
    const withNotice = async (record: PublicationRecord) => ({
      record,
      notice: await noticeTable(parts.store).get(record.id),
    });
    const records = await publicationTable(parts).list();
    return Promise.all(records.filter(({ content }) => content).map(withNotice));
  },
  check(item) {
    checkShape(item, {
      record: {
        id: "string",
        createdAt: "number",
        file: FILE,
        keywords: ["string"],
        "channel?": "string",
        terms: {
          lifetime: "number",
          replication: "number",
          priority: "number",
          keepFor: "number",
          "anonymity?": "number",
        },
        "origin?": { path: "string" },
        content: { uri: "string", topic: "string" },
        relays: [{ peer: "string", url: "string" }],
        "keptUntil?": "number",
        "ended?": "string",
      },
      "notice?": NOTICE,
    });
    checkId(item.record.id, "published");
  },
  /** Only the relay's copy can be had from here, so the publication lasts, and is announced, as long as that. */
  async merge(parts, { record, notice }) {
    const { id, createdAt, terms, origin, keptUntil = createdAt } = record;
    if (await publicationTable(parts).get(id)) return false;
    const lifetime = Math.min(terms.lifetime, keptUntil - createdAt);
    if (notice) await writeNotice(parts.store, id, { ...notice, id, expiresAt: createdAt + lifetime });
    await publicationTable(parts).put(id, {
      ...record,
      terms: { ...terms, lifetime, keepFor: 0 },
      origin: origin && { path: origin.path, indexed: false },
      announced: true,
    });
    return true;
  },
};

export const searches: Section<SearchRecord> = {
  name: "searches",
  version: 1,
  collect: (parts) => searchTable(parts).list(),
  check(record) {
    checkShape(record, { id: "string", query: "string", startedAt: "number", "anonymity?": "number" });
    checkId(record.id, "search");
    parseSearchLine(record.query);
  },
  merge: async (parts, record) =>
    (await searchTable(parts).list()).every(({ query }) => query !== record.query) &&
    addIfAbsent(searchTable(parts), record),
};

export const follows: Section<FollowRecord> = {
  name: "follows",
  version: 1,
  collect: (parts) => followTable(parts).list(),
  check(record) {
    const versions: Shape = [{ id: "string", nextId: "string", number: "number" }];
    checkShape(record, { id: "string", uri: "string", seen: "number", "anonymity?": "number", versions });
    checkId(record.id, "follow");
    parseChannel(record.uri);
    for (const version of record.versions) restoreListing(version);
  },
  merge: (parts, record) => addIfAbsent(followTable(parts), record),
};
