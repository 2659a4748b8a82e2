import { createHash } from "node:crypto";
import { readdir } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { SECOND } from "../async/clock.ts";
import { problemOf } from "../errors/error.ts";
import { describe } from "../errors/problem.ts";
import type { Publishing } from "../files/context.ts";
import { publicationTable, type PublicationRecord } from "../files/publish/records.ts";
import { endPublication } from "../files/publish/remove.ts";
import { isSourceFolder, type Source } from "../files/source-file.ts";
import type { Description } from "../formats/metadata.ts";
import { Table } from "../store/table.ts";
import type { TermOptions } from "./arguments.ts";
import { codeOf } from "./files.ts";
import { publishPath } from "./publishing.ts";
import { openSource, type DiskFile } from "./source.ts";
import { note } from "./terminal.ts";

/** An entry is published once it has looked the same for this long. */
export const SETTLING_TIME = 2 * SECOND;
/** Hidden files, and what editors and browsers write on the way to a file. */
export const PASSED_OVER = /^(\.|~\$)|(~|\.(part|crdownload|tmp|swp))$/i;

export interface SharedFolder {
  path: string;
  /** Remembered with the folder, since starting again without `-D` must not make public what was held back. */
  disableExtractor?: boolean;
  /** The same goes for `-a`. */
  anonymity?: number;
}

export function folderTable({ store }: Pick<Publishing, "store">): Table<SharedFolder> {
  return new Table(store, "shared-folder");
}

interface Events {
  published(record: PublicationRecord): void;
  withdrawn(record: PublicationRecord): void;
}

/** Makes the publications match what is in the shared folders. Each entry of a folder is a publication of its own. */
export class AutoSharer {
  /** By name, from `metadata.conf`. */
  descriptions = new Map<string, Description>();
  readonly #parts: Publishing;
  readonly #terms: TermOptions;
  readonly #events: Events;
  readonly #unsettled = new Map<string, { fingerprint: string; since: number }>();
  readonly #complaints = new Map<string, string>();

  constructor(parts: Publishing, terms: TermOptions, events: Events) {
    this.#parts = parts;
    this.#terms = terms;
    this.#events = events;
  }

  /** The entries that have changed, and have to be looked at again before they are published. */
  get unsettled(): string[] {
    return [...this.#unsettled.keys()];
  }

  /** Looks at the entries in `only`, or at all that are or were in `folders`. */
  async reconcile(
    folders: SharedFolder[],
    only: Set<string> | undefined,
    signal: AbortSignal,
  ): Promise<void> {
    const records = (await publicationTable(this.#parts).list()).filter(({ origin }) => origin?.fingerprint);
    const byPath = new Map<string, PublicationRecord[]>();
    for (const record of records)
      byPath.set(record.origin?.path ?? "", [...(byPath.get(record.origin?.path ?? "") ?? []), record]);

    const present = only ? [] : await Promise.all(folders.map(({ path }) => this.#list(path)));
    for (const path of only ?? new Set([...present.flat(), ...byPath.keys(), ...this.unsettled])) {
      signal.throwIfAborted();
      try {
        const folder = folders.find((each) => each.path === dirname(path));
        await this.#update(path, folder, byPath.get(path) ?? [], signal);
        this.#complaints.delete(path);
      } catch (error) {
        signal.throwIfAborted();
        this.#complain(path, error);
      }
    }
  }

  async #list(folder: string): Promise<string[]> {
    const names = await readdir(folder).catch((error: unknown) => {
      this.#complain(folder, error);
      return [];
    });
    return names.map((name) => join(folder, name));
  }

  async #update(
    path: string,
    folder: SharedFolder | undefined,
    records: PublicationRecord[],
    signal: AbortSignal,
  ): Promise<void> {
    const unsettled = this.#unsettled.get(path);
    this.#unsettled.delete(path);
    const terms = {
      ...this.#terms,
      disableExtractor: this.#terms.disableExtractor ?? folder?.disableExtractor,
      anonymity: folder?.anonymity,
    };
    const source = folder ? await this.#open(path, signal) : undefined;
    const given = this.descriptions.get(source?.name.normalize() ?? "") ?? { metadata: [], keywords: [] };
    const fingerprint =
      source && fingerprintOf(source, [given, terms.disableExtractor, terms.anonymity || 0]);
    const current = records.find(
      ({ origin, ended, content }) => content && !ended && origin?.fingerprint === fingerprint,
    );
    for (const record of records) if (record !== current) await this.#withdraw(record);
    if (!source || !fingerprint || current) return;

    const now = this.#parts.clock.now();
    const since = unsettled?.fingerprint === fingerprint ? unsettled.since : now;
    if (now - since < SETTLING_TIME) {
      this.#unsettled.set(path, { fingerprint, since });
      return;
    }
    const progress = () => signal.throwIfAborted();
    const request = { ...terms, path, source, given, fingerprint, indexed: true, keepFor: 0, progress };
    this.#events.published(await publishPath(this.#parts, request, signal));
  }

  /** Undefined if it has gone, or is nothing to share. */
  async #open(path: string, signal: AbortSignal): Promise<Source<DiskFile> | undefined> {
    if (PASSED_OVER.test(basename(path))) return undefined;
    const options = {
      signal,
      passOver: PASSED_OVER,
      unreadable: (error: Error) => this.#complain(error.message, error),
    };
    return openSource(path, options).catch((error: unknown) => {
      signal.throwIfAborted();
      if (codeOf((error as Error).cause) !== "ENOENT") this.#complain(`${path}/`, error);
      return undefined;
    });
  }

  async #withdraw(record: PublicationRecord): Promise<void> {
    await endPublication(this.#parts, record, "withdrawing");
    await publicationTable(this.#parts).delete(record.id);
    if (record.content) this.#events.withdrawn(record);
  }

  /** Once for each subject, however often it is met. */
  #complain(subject: string, error: unknown): void {
    const message = describe(problemOf(error));
    if (this.#complaints.get(subject) !== message) note(message);
    this.#complaints.set(subject, message);
  }
}

function fingerprintOf(source: Source<DiskFile>, settings: unknown): string {
  const lines = (each: Source<DiskFile>): unknown[] =>
    isSourceFolder(each)
      ? [
          each.name,
          each.entries
            .map((entry) => JSON.stringify(lines(entry)))
            .sort()
            .map(digest),
        ]
      : [each.name, each.size, each.mtimeMs];
  return digest(JSON.stringify([lines(source), settings]));
}

function digest(text: string): string {
  return createHash("sha256").update(text).digest("base64");
}
