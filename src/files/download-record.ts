import { sha256 } from "@noble/hashes/sha2.js";
import { toBase32 } from "../bytes/base32.ts";
import { utf8 } from "../bytes/bytes.ts";
import { formatLink, type Target } from "../formats/link.ts";
import { formatFileUri } from "../formats/uri.ts";
import { Table } from "../store/table.ts";
import { DOWNLOAD_PREFIX } from "./catalog.ts";
import type { Context } from "./context.ts";
import { topicOf, type Entry } from "./link-entry.ts";
import type { Selection } from "./selection.ts";
import type { FolderContents, Received } from "./views.ts";

export interface DownloadRecord {
  id: string;
  link: string;
  topic: string;
  createdAt: number;
  entry?: Entry;
  /** A URI is not followed to other files, even if it names a directory. */
  asFile?: boolean;
  /** The person has agreed to its size. */
  accepted: boolean;
  /** The part of a folder that the person has chosen, if not all of it. */
  picked?: Selection;
  contents?: FolderContents;
  status: "active" | "paused" | "complete";
  received: Received;
  /** Above 0, it is fetched by GAP alone and is not in the catalog. It is never lowered. */
  anonymity?: number;
}

export function downloadTable({ store }: Pick<Context, "store">): Table<DownloadRecord> {
  return new Table(store, "download");
}

/** Raises the level of a download that is not running, and stops offering what it has fetched. */
export async function conceal(
  parts: Pick<Context, "store" | "catalog">,
  record: DownloadRecord,
  anonymity: number,
): Promise<DownloadRecord> {
  if (anonymity <= (record.anonymity ?? 0)) return record;
  await parts.catalog.release({ topic: record.topic, holder: record.id });
  await downloadTable(parts).put(record.id, { ...record, anonymity });
  return { ...record, anonymity };
}

/** The same for all in a store on which no peer runs. */
export async function concealDownloads(
  parts: Pick<Context, "store" | "catalog">,
  anonymity: number,
): Promise<void> {
  for (const record of await downloadTable(parts).list()) await conceal(parts, record, anonymity);
}

/** The same file gets the same id, whichever app address its link was made with. */
export function downloadId(target: Target, asFile = false): string {
  const name =
    target.kind === "link"
      ? target.publicKey
      : utf8(formatFileUri(target.file) + (asFile ? " as a file" : ""));
  return DOWNLOAD_PREFIX + toBase32(sha256(name).subarray(0, 15));
}

export function newDownloadRecord(
  target: Target,
  appUrl: string,
  now: number,
  asFile = false,
): DownloadRecord {
  const start = {
    id: downloadId(target, asFile),
    topic: topicOf(target),
    createdAt: now,
    accepted: false,
    status: "active" as const,
  };
  const received = { direct: 0, relay: 0, forwarded: 0 };
  if (target.kind === "link") {
    return { ...start, received, link: formatLink(appUrl, target.publicKey) };
  }
  const entry = { uri: formatFileUri(target.file), file: { name: "", type: "", size: target.file.size } };
  return { ...start, received, link: entry.uri, entry, asFile };
}
