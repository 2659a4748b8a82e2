/** How another network is attached to a GAP router. This file loads none of GAP. */
import type { Bytes } from "../../bytes/bytes.ts";

/**
 * `block` asks for the one block of a file whose hash is the key, leaf or not; `ublock` for the published UBlocks under
 * it; and `link` for the UBlock of something that was sent. Only its asker can tell that from a keyword's.
 */
export interface Query {
  kind: "block" | "ublock" | "link";
  /** 64 bytes. */
  key: Bytes;
}

export interface Answer {
  data: Bytes;
  /** Milliseconds since 1970. */
  expiresAt: number;
}

/** A verified block that was published anonymously. Blocks that are merely forwarded may be private, and never are. */
export interface Migrant extends Answer {
  type: "leaf" | "inner" | "ublock";
  key: Bytes;
}

export interface Annex {
  /**
   * Is told, once while it is pending, of each query that the router forwards: for a file's block if it lacks that,
   * and for UBlocks in any case. `answer` may be called until `signal` aborts; the router verifies what it is given
   * and drops repeats. A query does not say which level its author chose, so pass it on at level 1. The router's
   * table bounds how many are open, at some thousands.
   */
  seek(query: Query, answer: (found: Answer) => void, signal: AbortSignal): void;
  /**
   * Is shown what has migrated to this peer and been kept, perhaps more than once. `id` is its hash. Having this makes
   * the peer an outlet, to which the relays next to it hand every migrant.
   */
  migrated?(block: Migrant, id: Bytes): void;
}
