import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex as hex } from "@noble/hashes/utils.js";
import { mapKey } from "../../src/bytes/bytes.ts";
import { CHK_SIZE } from "../../src/formats/chk.ts";
import { TreeBuilder, walkTree } from "../../src/formats/tree.ts";
import { fileOf, formatFileUri, parseUri } from "../../src/formats/uri.ts";
import { problemFrom } from "../formats/check.ts";
import { depthOf } from "../formats/ecrs-checks.ts";
import { decodeBlocks } from "../formats/trees.ts";
import { contentStream } from "../support/content.ts";
import vectors from "../vectors/ecrs.json";

/** Encodes 2 GiB and one byte, keeping only the inner blocks, and works out every value of the vector. */
export async function checkLargeFile(codec) {
  const { note, seed, size, first2GiB } = vectors.large;
  const blocks = new Map();
  const encodeInner = async (plaintext) => {
    const encoded = await codec.encode(plaintext);
    for (const { query, ciphertext } of encoded) blocks.set(mapKey(query), ciphertext);
    return encoded;
  };
  const open = (inner) => decodeBlocks(codec, [inner], blocks);

  const builders = { whole: new TreeBuilder(encodeInner), start: new TreeBuilder(encodeInner) };
  const digest = sha256.create();
  let offset = 0;
  let lastByte;
  for await (const piece of contentStream(seed, size)) {
    const encoding = codec.encode(piece);
    digest.update(piece);
    const leaves = await encoding;
    await builders.whole.add(leaves);
    if (offset < first2GiB.size) await builders.start.add(leaves);
    offset += piece.length;
    lastByte = hex(piece.subarray(-1));
  }
  const whole = { ...(await builders.whole.finish()).root, size };
  const start = { ...(await builders.start.finish()).root, size: first2GiB.size };

  let walked = 0;
  for await (const leaves of walkTree(whole, open)) for (const { length } of leaves) walked += length;

  const root = await open({ ...whole, length: 2 * CHK_SIZE });
  const [brokenRoot] = await encodeInner(root.fill(0, 0, CHK_SIZE));
  const walkingBroken = await problemFrom(() =>
    walkTree(fileOf(parseUri(vectors.large.gnunetUri)), open).next(),
  );

  const actual = {
    note,
    seed,
    size: walked,
    depth: await depthOf(codec, whole, blocks),
    sha256: hex(digest.digest()),
    lastByte,
    completeTreeUri: formatFileUri(whole),
    gnunetUri: formatFileUri({ ...brokenRoot, size }),
    first2GiB: { size: start.size, depth: await depthOf(codec, start, blocks), uri: formatFileUri(start) },
    walkingBroken,
  };
  return { actual, expected: { ...vectors.large, walkingBroken: { code: "tree-truncated" } } };
}
