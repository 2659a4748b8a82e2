/** A stored tree of directories, as an index of its names. It holds none of the files' content. */
import { collect, mapInOrder } from "../async/pipeline.ts";
import { concat } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import type { FileRef } from "../formats/chk.ts";
import {
  MAX_DIRECTORY_BYTES,
  MAX_TREE_DEPTH,
  MAX_TREE_ENTRIES,
  maxUnpackedBytes,
  type ListedEntry,
  type Listing,
} from "../formats/directory.ts";
import { fileOf, formatFileUri, parseUri } from "../formats/uri.ts";
import { coverage, type Range, type Selection } from "./selection.ts";
import { readFile, SMALL_FILE_BYTES, type Shelf } from "./stored-tree.ts";
import type { FolderNote, FolderRow, FolderTotals } from "./views.ts";

const LISTINGS_IN_FLIGHT = 4;
/** Any further ones are only counted. */
const MAX_NOTES = 1000;

export interface TreeNode {
  entry: ListedEntry;
  parent?: TreeNode;
  depth: number;
  /** Set for a folder. One whose directory is too large or not sound has none, and counts as a file. */
  children?: TreeNode[];
  skipped?: string[];
}

interface Placed extends FolderTotals {
  id: number;
  range: Range;
}

export class FolderTree {
  /** What the top directory calls itself. */
  readonly name: string;
  readonly notes: { first: FolderNote[]; count: number } = { first: [], count: 0 };
  readonly #root: TreeNode;
  readonly #nodes: TreeNode[] = [];
  readonly #places = new Map<TreeNode, Placed>();

  /**
   * Reads the directories, level by level. `obtain` is awaited before each level, and may bring it into the store.
   * It is undefined if `root` is not a sound directory.
   */
  static async load(
    shelf: Shelf,
    root: FileRef,
    obtain?: (directories: FileRef[]) => Promise<void>,
  ): Promise<FolderTree | undefined> {
    const top: TreeNode = {
      entry: { name: "", uri: formatFileUri(root), size: root.size, folder: true },
      depth: 0,
    };
    const grower = new Grower(shelf);
    for (let level = [top]; level.length > 0;) {
      const directories = level.filter(({ entry }) => entry.size <= MAX_DIRECTORY_BYTES);
      if (level[0] !== top) await obtain?.(distinctFiles(directories));
      level = await grower.grow(directories);
    }
    return top.children && new FolderTree(top, grower.name);
  }

  private constructor(root: TreeNode, name: string) {
    this.name = name;
    this.#root = root;
    this.#place(root, 0);
  }

  get whole(): Selection {
    return [this.#placeOf(this.#root).range];
  }

  /** The entries of the folder with this id; that of the top is 0. */
  rows(id: number): FolderRow[] {
    return (this.#nodes[id]?.children ?? []).map((node) => {
      const { name, original } = node.entry;
      return { ...this.#placeOf(node), name, original, folder: node.children !== undefined };
    });
  }

  measure(selection: Selection, node = this.#root, totals = { files: 0, size: 0 }): FolderTotals {
    const { range, files, size } = this.#placeOf(node);
    const share = coverage(selection, range);
    if (share === "some") for (const child of node.children ?? []) this.measure(selection, child, totals);
    if (share === "all") {
      totals.files += files;
      totals.size += size;
    }
    return totals;
  }

  /** What is selected and the folders that lead to it, each folder before its contents. */
  selected(selection: Selection): TreeNode[] {
    return this.#nodes.filter((node) => coverage(selection, this.#placeOf(node).range) !== "none");
  }

  /** The directories that have blocks of their own, and are not just inlined. */
  storedDirectories(): FileRef[] {
    return distinctFiles(this.#nodes.filter((node) => node.children && isStored(node)));
  }

  /** The same for the files of a selection. */
  storedFiles(selection: Selection): FileRef[] {
    return distinctFiles(this.selected(selection).filter((node) => !node.children && isStored(node)));
  }

  #placeOf(node: TreeNode): Placed {
    return this.#places.get(node) as Placed;
  }

  #place(node: TreeNode, start: number): Placed {
    const { entry, children, skipped = [] } = node;
    const id = this.#nodes.push(node) - 1;
    if (entry.original !== undefined) this.#note(node, { kind: "renamed", original: entry.original });
    if (entry.folder && !children) this.#note(node, { kind: "unopened" });
    for (const original of skipped) this.#note(node, { kind: "skipped", original });

    const totals = children ? { files: 0, size: 0 } : { files: 1, size: entry.size };
    let end = start;
    for (const child of children ?? []) {
      const { files, size, range } = this.#place(child, end);
      totals.files += files;
      totals.size += size;
      end = range[1];
    }
    const placed = { ...totals, id, range: [start, Math.max(end, start + 1)] as const };
    this.#places.set(node, placed);
    return placed;
  }

  #note(
    node: TreeNode,
    note: { kind: "renamed" | "skipped"; original: string } | { kind: "unopened" },
  ): void {
    if (this.notes.count++ < MAX_NOTES) this.notes.first.push({ ...note, path: pathOf(node) });
  }
}

/** Adds directories to a tree, and stops at the limits. A directory that recurs is read once for each level. */
class Grower {
  name = "";
  readonly #shelf: Shelf;
  #entries = 0;
  #storedBytes = 0;
  #unpackedBytes = 0;

  constructor(shelf: Shelf) {
    this.#shelf = shelf;
  }

  /** Fills in folders whose directories are in the store. Resolves with those below them that are not inlined. */
  async grow(folders: TreeNode[]): Promise<TreeNode[]> {
    const next: TreeNode[] = [];
    // Large directories go one at a time, since each is whole in memory.
    const width = folders.some(({ entry }) => entry.size > SMALL_FILE_BYTES) ? 1 : LISTINGS_IN_FLIGHT;
    const listings = mapInOrder(byUri(folders), width, async ([uri, places]) => ({
      places,
      listing: await this.#list(fileOf(parseUri(uri))),
    }));
    for await (const { places, listing } of listings) {
      if (listing) for (const folder of places) this.#fill(folder, listing, next);
    }
    return next;
  }

  async #list(directory: FileRef): Promise<Listing | undefined> {
    this.#storedBytes += directory.size;
    const unpackedBytes = maxUnpackedBytes(this.#storedBytes) - this.#unpackedBytes;
    const { listing, left } = await this.#shelf.codec.listDirectory(
      concat(await collect(readFile(this.#shelf, directory))),
      { entries: MAX_TREE_ENTRIES - this.#entries, unpackedBytes },
    );
    this.#unpackedBytes += unpackedBytes - left.unpackedBytes;
    return listing;
  }

  #fill(folder: TreeNode, { name, entries, skipped }: Listing, next: TreeNode[]): void {
    if (folder.depth > MAX_TREE_DEPTH) throw new VeldtError({ code: "folder-over-limit", limit: "depth" });
    this.#entries += entries.length + skipped.length;
    if (this.#entries > MAX_TREE_ENTRIES)
      throw new VeldtError({ code: "folder-over-limit", limit: "entries" });
    if (!folder.parent) this.name = name;
    folder.skipped = skipped;
    folder.children = entries.map((entry) => {
      const child = { entry, parent: folder, depth: folder.depth + 1 };
      if (entry.listing) this.#fill(child, entry.listing, next);
      else if (entry.folder && isStored(child)) next.push(child);
      return child;
    });
  }
}

/** The names that lead to a node from the top. */
export function pathOf(node: TreeNode): string[] {
  const path = [];
  for (let step = node; step.parent; step = step.parent) path.push(step.entry.name);
  return path.reverse();
}

export function fileAt({ entry }: TreeNode): FileRef {
  return fileOf(parseUri(entry.uri));
}

function isStored({ entry }: TreeNode): boolean {
  return !entry.inlined && entry.size > 0;
}

function distinctFiles(nodes: TreeNode[]): FileRef[] {
  return Array.from(byUri(nodes).keys(), (uri) => fileOf(parseUri(uri)));
}

function byUri(nodes: TreeNode[]): Map<string, TreeNode[]> {
  const groups = new Map<string, TreeNode[]>();
  for (const node of nodes) {
    const group = groups.get(node.entry.uri) ?? [];
    groups.set(node.entry.uri, group);
    group.push(node);
  }
  return groups;
}
