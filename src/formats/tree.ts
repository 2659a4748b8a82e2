/**
 * The ECRS tree. Leaves hold the file, a block at a time; an inner block holds the CHKs of up to 256 blocks of
 * the level below. All leaves lie at the same depth, so a lone leftover still gets a parent of its own.
 */
import { concat, type Bytes } from "../bytes/bytes.ts";
import { VeldtError } from "../errors/error.ts";
import { BLOCK_SIZE, CHK_SIZE, HASH_SIZE, type Chk, type FileRef } from "./chk.ts";
import type { EncodedBlock } from "./codec.ts";

const FAN_OUT = BLOCK_SIZE / CHK_SIZE;

export interface BlockRef extends Chk {
  /** The exact length that the file's size implies for this block. */
  length: number;
  inner?: true;
}

/** Builds the inner blocks as the leaves go by. Each call must have settled before the next is made. */
export class TreeBuilder {
  readonly #encode: (plaintext: Bytes) => Promise<EncodedBlock[]>;
  /** For each level from the leaves up, the CHKs that have no parent yet. */
  readonly #orphans: Chk[][] = [];

  constructor(encode: (plaintext: Bytes) => Promise<EncodedBlock[]>) {
    this.#encode = encode;
  }

  /** Takes the next leaves in file order, and returns the inner blocks that they complete. */
  add(leaves: readonly Chk[]): Promise<EncodedBlock[]> {
    return this.#append(0, leaves);
  }

  /** Returns the root's CHK and the remaining inner blocks. An empty file must have been added as one leaf. */
  async finish(): Promise<{ root: Chk; blocks: EncodedBlock[] }> {
    const blocks: EncodedBlock[] = [];
    // The loop also visits the levels that it adds.
    for (const [level, orphans] of this.#orphans.entries()) {
      const [root] = orphans;
      if (root && orphans.length === 1 && level === this.#orphans.length - 1) return { root, blocks };
      blocks.push(...(await this.#adopt(level, orphans.splice(0))));
    }
    throw new RangeError("a tree needs at least one leaf");
  }

  async #append(level: number, chks: readonly Chk[]): Promise<EncodedBlock[]> {
    const orphans = (this.#orphans[level] ??= []);
    // The caller's objects may hold whole ciphertexts, which must not be kept alive.
    for (const { key, query } of chks) orphans.push({ key, query });
    return this.#adopt(level, orphans.splice(0, orphans.length - (orphans.length % FAN_OUT)));
  }

  async #adopt(level: number, children: readonly Chk[]): Promise<EncodedBlock[]> {
    if (children.length === 0) return [];
    const parents = await this.#encode(concat(children.flatMap(({ key, query }) => [key, query])));
    return [...parents, ...(await this.#append(level + 1, parents))];
  }
}

/**
 * Yields a file's leaves in order, one array for each lowest inner block. `open` gives an inner block's
 * plaintext, and is called only when the walk gets there. One block per level is held, whatever the size.
 * Leaves that end at or before the byte `from`, which must lie in the file, are left out.
 */
export async function* walkTree(
  file: FileRef,
  open: (inner: BlockRef) => Promise<Bytes>,
  from = 0,
): AsyncGenerator<BlockRef[], void> {
  if (file.size <= BLOCK_SIZE) {
    yield [{ key: file.key, query: file.query, length: file.size }];
    return;
  }
  yield* walkInner(file, rootSpan(file.size), open, from);
}

/** The top block of a file that has more than one leaf. */
export function innerRoot({ key, query, size }: FileRef): BlockRef {
  return { key, query, length: Math.ceil(size / rootSpan(size)) * CHK_SIZE, inner: true };
}

function rootSpan(fileSize: number): number {
  let span = BLOCK_SIZE;
  while (span * FAN_OUT < fileSize) span *= FAN_OUT;
  return span;
}

/** How many blocks a file takes, inner ones included, and their total length. */
export function treeSize(fileSize: number): { blocks: number; bytes: number } {
  let blocks = 1;
  for (let span = BLOCK_SIZE; span < fileSize; span *= FAN_OUT) blocks += Math.ceil(fileSize / span);
  return { blocks, bytes: fileSize + (blocks - 1) * CHK_SIZE };
}

/** An inner block stands for `size` bytes of the file, and each child but its last for `span` of them. */
async function* walkInner(
  { key, query, size }: FileRef,
  span: number,
  open: (inner: BlockRef) => Promise<Bytes>,
  from: number,
): AsyncGenerator<BlockRef[], void> {
  const count = Math.ceil(size / span);
  const plaintext = await open({ key, query, length: count * CHK_SIZE, inner: true });
  if (plaintext.length !== count * CHK_SIZE) throw new VeldtError({ code: "tree-wrong-size" });

  const children = Array.from({ length: count }, (_, index) => ({
    ...chkAt(plaintext, index),
    length: Math.min(span, size - index * span),
  })).slice(Math.floor(from / span));
  if (span === BLOCK_SIZE) {
    yield children;
    return;
  }
  for (const [index, child] of children.entries())
    yield* walkInner({ ...child, size: child.length }, span / FAN_OUT, open, index === 0 ? from % span : 0);
}

/** Copies, since a view would take the whole inner block along whenever it is sent to another thread. */
function chkAt(inner: Bytes, index: number): Chk {
  const chk = inner.subarray(index * CHK_SIZE, (index + 1) * CHK_SIZE);
  // Above 2 GiB, GNUnet's encoder leaves zeros in place of every subtree but the last.
  if (chk.every((byte) => byte === 0)) throw new VeldtError({ code: "tree-truncated" });
  return { key: new Uint8Array(chk.subarray(0, HASH_SIZE)), query: new Uint8Array(chk.subarray(HASH_SIZE)) };
}
