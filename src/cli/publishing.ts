/** What `publish`, `auto-share` and `unindex` do in a home. */
import { realpath } from "node:fs/promises";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { systemClock } from "../async/clock.ts";
import { systemRandom } from "../crypto/random.ts";
import { Catalog } from "../files/catalog.ts";
import type { Publishing } from "../files/context.ts";
import { placeIn } from "../files/publish/channels.ts";
import { storePublication } from "../files/publish/encode.ts";
import { newPublication, publicationTable, type PublicationRecord } from "../files/publish/records.ts";
import { dropContent } from "../files/publish/remove.ts";
import type { PublishOptions, Slot } from "../files/publish/views.ts";
import { fileInfoOf, type Source } from "../files/source-file.ts";
import type { Codec } from "../formats/codec.ts";
import type { Description } from "../formats/metadata.ts";
import { UsageError, type TermOptions } from "./arguments.ts";
import { describeSource, extractorFor } from "./describe.ts";
import type { Home } from "./home.ts";
import { IndexedFiles, indexIn } from "./indexed.ts";
import type { DiskFile } from "./source.ts";

export interface Request extends TermOptions {
  path: string;
  source: Source<DiskFile>;
  given: Description;
  indexed: boolean;
  keepFor: number;
  channel?: Slot;
  fingerprint?: string;
  progress: (bytes: number) => void;
}

export function publishingIn(home: Home, codec: Codec): Publishing {
  const { store } = new IndexedFiles(home.store, codec);
  return {
    store,
    codec,
    locks: home.locks,
    catalog: new Catalog(store),
    clock: systemClock,
    random: systemRandom,
  };
}

/** Throws if the home is within `path`, unless a name on the way to it is one to `passOver`. */
export async function refuseHome(home: Home, path: string, passOver?: RegExp): Promise<void> {
  const way = relative(await realpath(path), await realpath(home.path));
  if (isAbsolute(way) || way.split(sep).some((name) => name === ".." || passOver?.test(name))) return;
  throw new UsageError(`${path} holds Veldt's home, and with it your keys. Choose another folder.`);
}

/** Needs no network. */
export async function publishPath(
  parts: Publishing,
  request: Request,
  signal: AbortSignal,
): Promise<PublicationRecord> {
  const { path, source, indexed, fingerprint, channel, progress, disableExtractor } = request;
  if (channel) await placeIn(parts, channel, request.anonymity);
  const options: PublishOptions = {
    ...(await describeSource(source, request.given, request)),
    lifetime: request.expires,
    replication: request.replication,
    priority: request.priority,
    keepFor: request.keepFor,
    anonymity: request.anonymity,
    listMembers: !disableExtractor,
    channel,
  };
  const record = newPublication(parts, fileInfoOf(source), options, {
    path: resolve(path),
    indexed,
    fingerprint,
  });
  const hooks = {
    progress,
    describeMember: extractorFor(request),
    keep: indexed ? indexIn(parts.store, record.id) : undefined,
  };
  return parts.locks.request(record.id, { signal }, () =>
    storePublication(parts, record, source, { ...options, ...hooks }, signal).catch(
      async (error: unknown) => {
        await publicationTable(parts).delete(record.id);
        throw error;
      },
    ),
  );
}

/** Deletes what commands that were killed while encoding have left. */
export async function sweepDrafts({ locks }: Home, parts: Publishing): Promise<void> {
  const table = publicationTable(parts);
  for (const { id, content } of await table.list()) {
    const release = content ? undefined : await locks.tryAcquire(id);
    if (!release) continue;
    try {
      const draft = await table.get(id);
      if (!draft || draft.content) continue;
      await dropContent(parts, draft);
      await table.delete(id);
    } finally {
      await release();
    }
  }
}
