/**
 * Indexing: a published file's leaves are not stored, but encoded from the file when they are asked for. In their
 * place the store holds, under the same queries: offset u64, length u16, path, NUL.
 */
import { constants } from "node:fs";
import { open, stat } from "node:fs/promises";
import { sleep } from "../async/abort.ts";
import { SECOND, systemClock } from "../async/clock.ts";
import { equal, type Bytes } from "../bytes/bytes.ts";
import { Reader } from "../bytes/reader.ts";
import { Writer } from "../bytes/writer.ts";
import { Catalog } from "../files/catalog.ts";
import { keepIn, type KeptBlock } from "../files/encode.ts";
import { indexHolder, isPublication, publicationTable } from "../files/publish/records.ts";
import { endPublication } from "../files/publish/remove.ts";
import { isSourceFolder, type Source } from "../files/source-file.ts";
import type { Codec } from "../formats/codec.ts";
import { overriding, type Store } from "../store/store.ts";
import { codeOf } from "./files.ts";
import type { DiskFile } from "./source.ts";
import { note } from "./terminal.ts";

const CHECK_PERIOD = 10 * SECOND;
/** Other faults, such as a lack of descriptors, say nothing about the file. */
const GONE = ["ENOENT", "ENOTDIR", "EISDIR"];

/** A `keep` that stores inner blocks and directories, and of a file's leaves only where they lie. */
export function indexIn(store: Store, id: string) {
  const [keep, point] = [keepIn(store, id), keepIn(store, indexHolder(id))];
  return async (blocks: KeptBlock[], _more: boolean, source: Source<DiskFile>): Promise<void> => {
    if (isSourceFolder(source)) return keep(blocks);
    const pointers = blocks.flatMap(({ query, data, offset }) =>
      offset === undefined
        ? []
        : { query, data: new Writer().u64(offset).u16(data.length).cString(source.path).finish() },
    );
    const inner = blocks.filter(({ offset }) => offset === undefined);
    await Promise.all([pointers.length > 0 && point(pointers), inner.length > 0 && keep(inner)]);
  };
}

/** A store that also gives the leaves of its indexed files. `report` hears of each that has changed or gone. */
export class IndexedFiles {
  readonly store: Store;
  readonly #base: Store;
  readonly #codec: Codec;
  readonly #report: (message: string) => void;
  readonly #ended = new Set<string>();

  constructor(base: Store, codec: Codec, report = note) {
    this.#base = base;
    this.#codec = codec;
    this.#report = report;
    this.store = overriding(base, { get: (holder, queries) => this.#get(holder, queries) });
  }

  /** Notices files that have gone or changed their size before anyone asks for them. Other changes show when read. */
  async watch(signal: AbortSignal): Promise<never> {
    const table = publicationTable({ store: this.#base });
    for (;;) {
      for (const { id, origin, file, content, ended } of await table.list()) {
        // What is shared automatically has a watcher of its own.
        if (!origin?.indexed || !content || ended || origin.fingerprint) continue;
        const changed = await stat(origin.path).then(
          (kind) => kind.isFile() && kind.size !== file.size,
          (error: unknown) => GONE.includes(codeOf(error) ?? ""),
        );
        if (changed) await this.#end(id, origin.path);
      }
      await sleep(systemClock, CHECK_PERIOD, signal);
    }
  }

  async #get(holder: string, queries: readonly Bytes[]): Promise<(Bytes | undefined)[]> {
    const stored = await this.#base.get(holder, queries);
    if (!isPublication(holder) || stored.every(Boolean)) return stored;
    const pointers = await this.#base.get(indexHolder(holder), queries);
    return Promise.all(
      queries.map(
        async (query, index) =>
          stored[index] ?? (pointers[index] && this.#encode(holder, query, pointers[index])),
      ),
    );
  }

  async #encode(holder: string, query: Bytes, pointer: Bytes): Promise<Bytes | undefined> {
    const reader = new Reader(pointer, "index entry");
    const [offset, length, path] = [reader.size(), reader.u16(), reader.cString()];
    try {
      const [block] = await this.#codec.encode(await readAt(path, offset, length));
      if (block && equal(block.query, query)) return block.ciphertext;
    } catch (error) {
      if (!GONE.includes(codeOf(error) ?? "")) return undefined;
    }
    await this.#end(holder, path);
    return undefined;
  }

  async #end(id: string, path: string): Promise<void> {
    if (this.#ended.has(id)) return;
    this.#ended.add(id);
    const parts = { store: this.#base, catalog: new Catalog(this.#base), clock: systemClock };
    const record = await publicationTable(parts).get(id);
    if (record && !record.ended) await endPublication(parts, record, "stale");
    this.#report(`${path} has changed or gone, and is no longer shared.`);
  }
}

async function readAt(path: string, offset: number, length: number): Promise<Bytes> {
  // Opening would block if a pipe had taken the file's place.
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const { buffer, bytesRead } = await handle.read(new Uint8Array(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}
