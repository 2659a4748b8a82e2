/** All that the rest of a peer sees of GAP. This file loads none of it. */
import type { Bytes } from "../../bytes/bytes.ts";
import { malformed } from "../../errors/error.ts";
import type { Obstacle } from "../../errors/problem.ts";
import type { Entry } from "../link-entry.ts";
import type { PublicationRecord } from "../publish/records.ts";
import type { Shelf } from "../stored-tree.ts";
import type { Supply } from "../supply.ts";

export const MAX_LEVEL = 1000;
/** Half of what a tab keeps for others. A larger publication would push its own start out of their caches. */
export const MAX_MIGRATING_BYTES = 64 * 1024 * 1024;

/** What there is to hide among. */
export interface CoverView {
  /** The linked peers that this one forwards for, and that forward for it. */
  neighbours: number;
  /** How many of them are relays. */
  relays: number;
  /** Others' requests of the last minute that have not served as cover yet. */
  requests: number;
}

/** Every `level` is 1 or more. Whatever cannot be done at its level waits. */
export interface Gap {
  /** Reports the verified UBlocks under `key`, some more than once, until `signal` aborts. */
  search(key: Bytes, level: number, report: (ublock: Bytes) => void, signal: AbortSignal): Promise<never>;
  /** What a link leads to. */
  locate(link: string, level: number, signal: AbortSignal): Promise<Entry>;
  /** Works until `signal` aborts. */
  supply(shelf: Shelf, level: number, signal: AbortSignal): Supply;
  /** Resolves, with how long others may keep it, when a neighbour has taken all of a publication. */
  migrate(
    shelf: Shelf,
    record: PublicationRecord,
    begin: () => (bytes: number) => void,
    signal: AbortSignal,
  ): Promise<number>;
  /** Why work at this level is being held back, if it is. */
  obstacle(level: number): Obstacle | undefined;
  view(): CoverView;
  /** Takes up a change in the user's limits now. */
  reconsider(): void;
}

export function checkLevel(level: number): number {
  if (Number.isInteger(level) && level >= 0 && level <= MAX_LEVEL) return level;
  throw malformed("anonymity level", `it is not a whole number from 0 to ${MAX_LEVEL}`);
}
