/** Recorded routes. Each peer signs that it passed this block from its predecessor to its successor. */
import type { Bytes } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import type { Signer } from "../formats/hello.ts";
import type { Block, Verify } from "./blocks.ts";
import { HOP_SIZE, hopsOf, MAX_BLOCK_SIZE, PUBLIC_KEY_SIZE, type Hop, type Path } from "./wire.ts";

const SIGNED_SIZE = 144;
const SIGNATURE_PURPOSE = 6;
/** Bounds the signatures that one message makes a peer check. Routes in a network of 10,000 are half as long. */
const MAX_HOPS = 64;
const NOBODY = new Uint8Array(PUBLIC_KEY_SIZE);

type Signed = Pick<Block, "expiry" | "hash" | "data">;

export function hopStatement({ expiry, hash }: Signed, predecessor: Bytes, successor: Bytes): Bytes {
  const head = new Writer().u32(SIGNED_SIZE).u32(SIGNATURE_PURPOSE).u64(expiry);
  return head.bytes(hash, predecessor, successor).finish();
}

/** The signature that goes with `block` when it is sent to `successor`. */
export function signHop(signer: Signer, block: Signed, path: Path, successor: Bytes): Promise<Bytes> {
  return signer.sign(hopStatement(block, hopsOf(path).at(-1)?.publicKey ?? path.origin ?? NOBODY, successor));
}

/** Without its oldest `count` hops. The last of those to go becomes the origin. */
function truncate(path: Path, count: number): Path {
  if (count <= 0) return path;
  return {
    origin: hopsOf(path)[count - 1]?.publicKey,
    put: path.put.slice(count),
    get: path.get.slice(Math.max(0, count - path.put.length)),
  };
}

/** The path with the hop that has just been made, as far back as it fits a message beside the block. */
export function extendPath(block: Signed, path: Path, leg: "put" | "get", hop: Hop): Path {
  const extended = { ...path, [leg]: [...path[leg], hop] };
  const room = Math.min(MAX_HOPS, Math.floor((MAX_BLOCK_SIZE - block.data.length) / HOP_SIZE));
  return truncate(extended, hopsOf(extended).length - room);
}

/** The part of a path that ends at `holder` and is properly signed. A bad signature takes all before it along. */
export async function verifyPath(verify: Verify, block: Signed, path: Path, holder: Bytes): Promise<Path> {
  const hops = hopsOf(path);
  for (const [index, { publicKey, signature }] of [...hops.entries()].reverse()) {
    const predecessor = hops[index - 1]?.publicKey ?? path.origin ?? NOBODY;
    const statement = hopStatement(block, predecessor, hops[index + 1]?.publicKey ?? holder);
    if (!(await verify(publicKey, statement, signature))) return truncate(path, index + 1);
  }
  return path;
}
