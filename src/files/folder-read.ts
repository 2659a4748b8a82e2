/** Reads the files of a stored tree, for saving. Small ones are read and decrypted many at a time. */
import { collect, groups, mapInOrder, streamOf } from "../async/pipeline.ts";
import { concat, split, type Bytes } from "../bytes/bytes.ts";
import { fileAt, pathOf, type FolderTree, type TreeNode } from "./folder-tree.ts";
import { Playhead } from "./playhead.ts";
import type { Range, Selection } from "./selection.ts";
import { readFile, readFiles, SMALL_FILE_BYTES, type Shelf } from "./stored-tree.ts";
import type { FolderMember } from "./views.ts";

const BATCH_ENTRIES = 256;
const BATCHES_IN_FLIGHT = 4;

/** The selection's files and folders, each folder before its contents, beginning with the top. */
export async function* readMembers(
  shelf: Shelf,
  tree: FolderTree,
  selection: Selection,
): AsyncGenerator<FolderMember, void> {
  const inlined = new InlinedFiles(shelf);
  const isSmall = ({ children, entry }: TreeNode) =>
    !children && entry.size > 0 && entry.size <= SMALL_FILE_BYTES;
  const batches = groups(tree.selected(selection), BATCH_ENTRIES, SMALL_FILE_BYTES, (node) =>
    isSmall(node) ? node.entry.size : 0,
  );

  const members = mapInOrder(batches, BATCHES_IN_FLIGHT, async (batch) => {
    const small = batch.filter(isSmall);
    const inside = small.filter(({ entry }) => entry.inlined);
    const apart = small.filter(({ entry }) => !entry.inlined);
    const read = await Promise.all([inlined.read(inside), readSmall(shelf, apart)]);
    const nodes = [...inside, ...apart];
    const contents = new Map(read.flat().map((content, index) => [nodes[index], content]));

    return batch.map((node): FolderMember => {
      const [path, { size }] = [pathOf(node), node.entry];
      if (node.children) return { kind: "folder", path };
      const content = size > SMALL_FILE_BYTES ? streamOf(readFile(shelf, fileAt(node))) : contents.get(node);
      return { kind: "file", path, size, content: content ?? new Uint8Array() };
    });
  });
  for await (const batch of members) yield* batch;
}

/** A range of the bytes of the file that has this number. */
export async function* readMemberRange(
  shelf: Shelf,
  tree: FolderTree,
  member: number,
  [start, end]: Range,
  signal: AbortSignal,
): AsyncGenerator<Bytes, void> {
  const node = tree.selected([[member, member + 1]]).at(-1);
  if (!node || node.children) throw new RangeError("the folder has no file of that number");
  if (node.entry.inlined) yield concat(await new InlinedFiles(shelf).read([node])).slice(start, end);
  else yield* new Playhead(shelf).read(fileAt(node), start, end, signal);
}

async function readSmall(shelf: Shelf, nodes: TreeNode[]): Promise<Bytes[]> {
  return split(
    concat(await collect(readFiles(shelf, nodes.map(fileAt)))),
    nodes.map(({ entry }) => entry.size),
  );
}

/** Takes files out of their directories. It keeps the directories that lead to the last file, and no others. */
class InlinedFiles {
  readonly #shelf: Shelf;
  #directories = new Map<TreeNode, Promise<Bytes>>();

  constructor(shelf: Shelf) {
    this.#shelf = shelf;
  }

  /** To be called in the tree's order. */
  async read(nodes: TreeNode[]): Promise<Bytes[]> {
    if (nodes.length === 0) return [];
    return this.#shelf.codec.unpackInlined(await Promise.all(nodes.map((node) => this.#entryOf(node))));
  }

  async #entryOf(node: TreeNode): Promise<Bytes> {
    return (await this.#directoryOf(node.parent as TreeNode)).subarray(...(node.entry.inlined ?? []));
  }

  #directoryOf(folder: TreeNode): Promise<Bytes> {
    const known = this.#directories.get(folder);
    if (known) return known;
    const pieces = folder.entry.inlined
      ? this.read([folder])
      : collect(readFile(this.#shelf, fileAt(folder)));
    const directory = pieces.then(concat);

    const kept = new Map([[folder, directory]]);
    for (let above = folder.parent; above; above = above.parent) {
      const other = this.#directories.get(above);
      if (other) kept.set(above, other);
    }
    this.#directories = kept;
    return directory;
  }
}
