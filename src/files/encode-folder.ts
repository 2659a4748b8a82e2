/**
 * Encodes a file or a whole tree. Each folder becomes a GNUnet directory.
 *
 * A call to a worker or the store costs more than a small file does, so the tree is cut into batches, every folder
 * after its contents. The files of several batches are encoded at once; their folders follow in order.
 */
import { collect, groups, mapInOrder } from "../async/pipeline.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { FileRef } from "../formats/chk.ts";
import { DIRECTORY_TYPE, MAX_INLINED_BYTES, MAX_TREE_DEPTH, MAX_TREE_ENTRIES } from "../formats/directory.ts";
import { findText, MetaType, textItem, type MetaItem } from "../formats/metadata.ts";
import { formatFileUri } from "../formats/uri.ts";
import { encodeFile, keptBlocks, type EncodeOptions, type KeptBlock } from "./encode.ts";
import { readSlice, SLICE_BYTES } from "./slices.ts";
import { isSourceFolder, type Source, type SourceFile } from "./source-file.ts";

const BATCH_ENTRIES = 128;
const BATCHES_IN_FLIGHT = 4;
/** For each batch. This also bounds how many files are open. */
const READS_IN_FLIGHT = 8;
/** For a directory's files, and again for its folders. GNUnet has no such limit, and holds a directory of any size. */
const INLINED_BYTES_PER_DIRECTORY = 16 * 1024 * 1024;
/** A private tree need not have GNUnet's bytes. Larger entries pack badly, and make a listing slow to arrive. */
const MAX_PRIVATE_INLINED_BYTES = 8 * 1024;

/** A `path` is the names that lead from the top folder to a source. That of the top itself is empty. */
export interface SourceOptions<File extends SourceFile> extends Omit<EncodeOptions, "keep"> {
  /** Metadata for a file or folder. Its name is added unless the result has one, and so is a folder's type. */
  describe?: (source: Source<File>, path: readonly string[]) => MetaItem[] | Promise<MetaItem[]>;
  /** Hears of each file and folder once its blocks are kept, and of a folder after all that it holds. */
  encoded?: (
    source: Source<File>,
    path: readonly string[],
    ref: FileRef,
    metadata: MetaItem[],
  ) => Promise<void> | void;
  /**
   * Takes the encrypted blocks. It is called for many small files in one go, which `keepIn` turns into one write.
   * In a private tree, nobody can ask for an inlined or empty file by itself, so its blocks are left out.
   */
  keep?: (blocks: KeptBlock[], more: boolean, source: Source<File>) => Promise<void>;
}

interface Member<File extends SourceFile> {
  source: Source<File>;
  path: readonly string[];
  /** Its folder, and its place in that. */
  parent?: { folder: Member<File>; index: number };
  /** For a folder: the entries of its contents, how many are yet to come, and what it may still inline. */
  entries: Bytes[];
  awaited: number;
  room: { files: number; folders: number };
  ref?: FileRef;
}

interface Job<File extends SourceFile> {
  member: Member<File>;
  metadata: MetaItem[];
  /** The file, or the folder's directory. */
  file: SourceFile;
  inline: boolean;
}

/** `progress` counts the bytes of files, and so reaches `measureSource(source).size`. */
export function encodeSource<File extends SourceFile>(
  source: Source<File>,
  options: SourceOptions<File>,
): Promise<FileRef> {
  return new TreeEncoder(options).encode(source);
}

class TreeEncoder<File extends SourceFile> {
  readonly #options: SourceOptions<File>;
  /** The first failure, which stops the other batches. */
  readonly #failure = new AbortController();

  constructor(options: SourceOptions<File>) {
    this.#options = options;
  }

  async encode(source: Source<File>): Promise<FileRef> {
    const members = membersOf(source);
    const batches = groups(members, BATCH_ENTRIES, SLICE_BYTES, ({ source }) =>
      isSourceFolder(source) ? 0 : source.size,
    );
    const stopOthers = (error: unknown): never => {
      this.#failure.abort(error);
      throw this.#failure.signal.reason;
    };
    const withFilesDone = mapInOrder(batches, BATCHES_IN_FLIGHT, (batch) =>
      this.#encodeFiles(batch).then(() => batch, stopOthers),
    );
    for await (const batch of withFilesDone) await this.#encodeFolders(batch).catch(stopOthers);
    return members.at(-1)?.ref as FileRef;
  }

  async #encodeFiles(batch: Member<File>[]): Promise<void> {
    // What to inline is settled before anything is awaited, so that it cannot depend on timing.
    const files = batch.flatMap((member) => {
      const file = member.source;
      return isSourceFolder(file) ? [] : { member, file, inline: this.#claimRoom(member, file.size) };
    });
    await this.#run(await this.#describe(files));
  }

  async #encodeFolders(batch: Member<File>[]): Promise<void> {
    for (;;) {
      const ready = batch.filter(({ ref, awaited }) => !ref && awaited === 0);
      if (ready.length === 0) return;
      const folders = await this.#describe(ready.map((member) => ({ member })));
      const directories = await this.#options.codec.joinDirectories(
        folders.map(({ member, metadata }) => ({ metadata, entries: member.entries.splice(0) })),
      );
      await this.#run(
        folders.map(({ member, metadata }, index) => {
          const file = inMemory(member.source.name, directories[index] as Bytes);
          return { member, metadata, file, inline: this.#claimRoom(member, file.size) };
        }),
      );
    }
  }

  #describe<T extends { member: Member<File> }>(items: T[]): Promise<(T & { metadata: MetaItem[] })[]> {
    return collect(
      mapInOrder(items, READS_IN_FLIGHT, async (item) => {
        const { source, path } = item.member;
        return {
          ...item,
          metadata: completeMetadata(source, (await this.#options.describe?.(source, path)) ?? []),
        };
      }),
    );
  }

  #claimRoom({ source, parent }: Member<File>, size: number): boolean {
    const kind = isSourceFolder(source) ? "folders" : "files";
    const gnunetLimit = kind === "folders" ? MAX_INLINED_BYTES : MAX_INLINED_BYTES - 1;
    const limit = this.#options.secret ? MAX_PRIVATE_INLINED_BYTES : gnunetLimit;
    if (!parent || size > Math.min(limit, parent.folder.room[kind])) return false;
    parent.folder.room[kind] -= size;
    return true;
  }

  async #run(jobs: Job<File>[]): Promise<void> {
    const small = jobs.filter(({ file }) => file.size <= SLICE_BYTES);
    if (small.length > 0) await this.#encodeSmall(small);
    for (const job of jobs) if (job.file.size > SLICE_BYTES) await this.#encodeLarge(job);
  }

  async #encodeSmall(jobs: Job<File>[]): Promise<void> {
    const { codec, secret, keep } = this.#options;
    const contents = await collect(mapInOrder(jobs, READS_IN_FLIGHT, ({ file }) => readSlice(file, 0)));
    const files = await codec.encodeFiles(contents, secret);
    const encoded = files.map((file, index) => ({
      ...(jobs[index] as Job<File>),
      ...file,
      content: contents[index],
    }));
    const inlined = await this.#enter(encoded);
    await settleAll(
      encoded.map(({ member, file, leaves, inner }, index) =>
        secret && member.parent && (inlined[index] || file.size === 0)
          ? undefined
          : keep?.([...keptBlocks(leaves, 0), ...keptBlocks(inner)], false, member.source),
      ),
    );
    await this.#finish(encoded);
    await this.#progress(
      jobs.reduce((sum, { member, file }) => sum + (member.source === file ? file.size : 0), 0),
    );
  }

  async #encodeLarge(job: Job<File>): Promise<void> {
    const { codec, secret, keep } = this.#options;
    const { source } = job.member;
    const ref = await encodeFile(job.file, {
      codec,
      secret,
      keep: keep && ((blocks, more) => keep(blocks, more, source)),
      progress: (bytes) => this.#progress(isSourceFolder(source) ? 0 : bytes),
    });
    await this.#enter([{ ...job, ref }]);
    await this.#finish([{ ...job, ref }]);
  }

  /** Gives each member's entry to its folder. Resolves with which of them hold their content. */
  async #enter(jobs: (Job<File> & { ref: FileRef; content?: Bytes })[]): Promise<boolean[]> {
    if (!jobs.some(({ member }) => member.parent)) return [];
    const entries = await this.#options.codec.encodeEntries(
      jobs.map(({ ref, metadata, inline, content }) => ({
        uri: formatFileUri(ref),
        metadata,
        content: inline ? content : undefined,
      })),
    );
    return entries.map(({ bytes, inlined }, index) => {
      const parent = jobs[index]?.member.parent;
      if (parent) parent.folder.entries[parent.index] = bytes;
      return inlined;
    });
  }

  async #finish(jobs: (Job<File> & { ref: FileRef })[]): Promise<void> {
    const { encoded } = this.#options;
    await settleAll(
      jobs.map(({ member, ref, metadata }) => encoded?.(member.source, member.path, ref, metadata)),
    );
    for (const { member, ref } of jobs) {
      member.ref = ref;
      if (member.parent) member.parent.folder.awaited--;
    }
  }

  #progress(bytes: number): Promise<void> | void {
    this.#failure.signal.throwIfAborted();
    return this.#options.progress(bytes);
  }
}

/** Every file and folder, a folder after its contents. A tree that no reader would accept is refused here. */
function membersOf<File extends SourceFile>(top: Source<File>): Member<File>[] {
  const members: Member<File>[] = [];
  const visit = (source: Source<File>, path: readonly string[], parent?: Member<File>["parent"]) => {
    if (isSourceFolder(source) && path.length > MAX_TREE_DEPTH)
      throw new VeldtError({ code: "folder-over-limit", limit: "depth" });
    const contents = isSourceFolder(source) ? source.entries : [];
    const room = { files: INLINED_BYTES_PER_DIRECTORY, folders: INLINED_BYTES_PER_DIRECTORY };
    const folder = {
      source,
      path,
      parent,
      entries: new Array<Bytes>(contents.length),
      awaited: contents.length,
      room,
    };
    for (const [index, entry] of contents.entries()) visit(entry, [...path, entry.name], { folder, index });
    if (members.push(folder) > MAX_TREE_ENTRIES + 1)
      throw new VeldtError({ code: "folder-over-limit", limit: "entries" });
  };
  visit(top, []);
  return members;
}

/** With no `given` items, this is what `gnunet-publish -D` writes, down to which part of GNUnet it names as the origin. */
function completeMetadata(source: Source, given: MetaItem[]): MetaItem[] {
  const folder = isSourceFolder(source);
  const name = textItem(MetaType.filename, folder ? `${source.name}/` : source.name);
  if (!source.name.includes("\\")) name.plugin = "<libgnunetfs>";
  const named = findText(given, MetaType.filename) === undefined ? [...given, name] : given;
  if (!folder) return named;
  return [
    ...named.filter(({ type }) => type !== MetaType.mimeType),
    textItem(MetaType.mimeType, DIRECTORY_TYPE),
  ];
}

function inMemory(name: string, bytes: Bytes): SourceFile {
  const slice = (start: number, end: number) => ({
    arrayBuffer: () => Promise.resolve(bytes.slice(start, end).buffer),
  });
  return { name, type: DIRECTORY_TYPE, size: bytes.length, slice };
}

/** Unlike `Promise.all`, leaves nothing running when it rejects. */
async function settleAll(work: (Promise<void> | void)[]): Promise<void> {
  const outcomes = await Promise.allSettled(work.map(async (piece) => piece));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}
