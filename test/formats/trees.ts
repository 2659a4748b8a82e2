import { concat, mapKey, type Bytes } from "../../src/bytes/bytes.ts";
import type { FileRef } from "../../src/formats/chk.ts";
import type { Codec, EncodedBlock } from "../../src/formats/codec.ts";
import { TreeBuilder, walkTree, type BlockRef } from "../../src/formats/tree.ts";

/** Ciphertexts by query. */
export type Blocks = Map<string, Bytes>;

/** Every piece but the last must be whole blocks. The ciphertexts are kept only if `blocks` is given. */
export async function encodeFile(
  codec: Codec,
  pieces: Iterable<Bytes> | AsyncIterable<Bytes>,
  { blocks, secret }: { blocks?: Blocks; secret?: Bytes } = {},
): Promise<FileRef> {
  const keep = (encoded: EncodedBlock[]) => {
    for (const { query, ciphertext } of encoded) blocks?.set(mapKey(query), ciphertext);
    return encoded;
  };
  const builder = new TreeBuilder((plaintext) => codec.encode(plaintext, secret));
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    keep(await builder.add(keep(await codec.encode(piece, secret))));
  }
  const rest = await builder.finish();
  keep(rest.blocks);
  return { ...rest.root, size };
}

export async function decodeFile(codec: Codec, file: FileRef, blocks: Blocks): Promise<Bytes> {
  const pieces = [];
  for await (const leaves of walkTree(file, (inner) => decodeBlocks(codec, [inner], blocks))) {
    pieces.push(await decodeBlocks(codec, leaves, blocks));
  }
  return concat(pieces);
}

export async function decodeBlocks(codec: Codec, refs: BlockRef[], blocks: Blocks): Promise<Bytes> {
  const found = refs.map(({ key, query }) => {
    const ciphertext = blocks.get(mapKey(query));
    if (!ciphertext) throw new Error("a block is missing");
    return { key, query, ciphertext };
  });
  const plaintext = await codec.decode(found);
  if (!plaintext) throw new Error("a block does not match its query");
  return plaintext;
}
