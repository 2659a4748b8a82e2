import { HOUR, type Clock } from "../../async/clock.ts";
import { collect, mapInOrder } from "../../async/pipeline.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { BlockType, type Dht } from "../../dht/api.ts";
import type { Codec } from "../../formats/codec.ts";
import { ublockSigner, type UBlockContent } from "../../formats/ublock.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";

/**
 * Nothing can be taken back from the DHT, so a block is put there only for as long as its file is sure to be had:
 * until the relay's copy expires, or for this long and then again.
 */
const SHORTEST_LIFETIME = HOUR;
const PUTS_IN_FLIGHT = 8;

/** Held to read a notice and write it back. A channel's entry that got lost in between would break its chain for good. */
export const NOTICES_LOCK = "notices";

/** Both in base32. */
export interface SealedBlock {
  query: string;
  ublock: string;
}

/** The UBlocks by which one publication, or one channel, is found. */
export interface Notice {
  id: string;
  blocks: SealedBlock[];
  replication: number;
  priority: number;
  expiresAt: number;
  keptUntil?: number;
  /** Above 0, it never goes into the DHT. */
  anonymity?: number;
}

export function noticeTable(store: Store): Table<Notice> {
  return new Table(store, "notice");
}

/** Changes with every notice, so that other processes on the store can look out for that cheaply. */
export function revisionTable(store: Store): Table<{ revision: string }> {
  return new Table(store, "revision");
}

/** With no `notice`, deletes it. */
export async function writeNotice(store: Store, id: string, notice?: Notice): Promise<void> {
  await (notice ? noticeTable(store).put(id, notice) : noticeTable(store).delete(id));
  await revisionTable(store).put("notices", { revision: crypto.randomUUID() });
}

export async function seal(
  codec: Codec,
  privateKey: Bytes,
  label: string,
  content: UBlockContent,
): Promise<SealedBlock> {
  const ublock = await codec.sealUBlock(privateKey, label, content);
  const [query = new Uint8Array()] = await codec.hash([ublockSigner(ublock)]);
  return { query: toBase32(query), ublock: toBase32(ublock) };
}

/** For how long from now it is to be announced. */
export function lifetimeOf({ expiresAt, keptUntil = 0 }: Notice, clock: Clock): number {
  return Math.min(expiresAt, Math.max(keptUntil, clock.now() + SHORTEST_LIFETIME)) - clock.now();
}

/** Resolves, with how long they will last there, when a relay has all the blocks. */
export async function postNotice(
  dht: Dht,
  notice: Notice,
  clock: Clock,
  signal: AbortSignal,
): Promise<number> {
  if (notice.anonymity) throw new Error("an anonymous notice is not posted");
  const { blocks, replication } = notice;
  const lifetime = lifetimeOf(notice, clock);
  const put = ({ query, ublock }: SealedBlock) =>
    dht.put(
      { type: BlockType.ublock, key: fromBase32(query), data: fromBase32(ublock), lifetime, replication },
      signal,
    );
  if (lifetime > 0) await collect(mapInOrder(blocks, PUTS_IN_FLIGHT, put));
  return lifetime;
}
