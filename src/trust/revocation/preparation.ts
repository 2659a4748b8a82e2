/** Doing a certificate's proof of work. It is saved as it goes, so that it can be broken off at any moment. */
import { abortable } from "../../async/abort.ts";
import { DAY, type Clock } from "../../async/clock.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { ChannelRecord } from "../../files/publish/channels.ts";
import type { Store } from "../../store/store.ts";
import { Table } from "../../store/table.ts";
import { WORKSHOP_THREADS, type Workshop } from "../workshop.ts";
import { NONCES, ZoneType } from "./certificate.ts";
import { EPOCH, expiryOf } from "./terms.ts";

/** As in GNUnet, so that peers with slow clocks accept it. */
const BACKDATING = 7 * DAY;
/** A thread takes about a tenth of a second over these. */
const BATCH = 16;

export interface Goal {
  difficulty: number;
  /** Years of validity beyond the first. Each doubles the work. */
  epochs: number;
}

export interface Draft extends Goal {
  /** The channel's public key, in base32. */
  key: string;
  timestamp: number;
  /** The nonces below this have been tried. */
  tried: number;
  /** Highest score first. */
  best: { nonce: number; score: number }[];
  paused: boolean;
  /** In base32, once it is done. */
  certificate?: string;
}

interface Parts {
  store: Store;
  workshop: Workshop;
  clock: Clock;
}

export function draftTable({ store }: Pick<Parts, "store">): Table<Draft> {
  return new Table(store, "certificate");
}

/** Work that was done for another goal still counts. That of a draft which is more than a year old does not. */
export async function draftFor(parts: Parts, key: string, goal: Goal): Promise<Draft> {
  const now = parts.clock.now();
  const held = await draftTable(parts).get(key);
  const { timestamp, tried, best } =
    held && now - held.timestamp / 1000 < EPOCH
      ? held
      : { timestamp: Math.floor(now - BACKDATING) * 1000, tried: 0, best: [] };
  return { ...goal, key, timestamp, tried, best, paused: false };
}

/** From 0 to 1. It never falls, and grows in step with the work, since each bit of the mean doubles that. */
export function progressOf(draft: Draft): number {
  return draft.tried === 0 ? 0 : Math.min(1, 2 ** (meanOf(draft) - draft.difficulty - draft.epochs));
}

export function expiryOfDraft(draft: Draft): number {
  return expiryOf({ timestamp: draft.timestamp, score: Math.floor(meanOf(draft)) }, draft.difficulty);
}

/** Works on `draft`, which it changes and saves, until it is done or `signal` aborts. Resolves with the certificate. */
export async function prepare(
  parts: Parts,
  { privateKey, publicKey }: ChannelRecord,
  draft: Draft,
  advanced: () => void,
  signal: AbortSignal,
): Promise<Bytes> {
  const { workshop, store } = parts;
  const subject = { timestamp: draft.timestamp, zoneType: ZoneType.pkey, publicKey: fromBase32(publicKey) };
  const tryBatch = async (first: number) => {
    const nonces = Array.from({ length: BATCH }, (_, index) => BigInt(first + index));
    const scores = await workshop.scoreNonces(subject, nonces);
    return scores.map((score, index) => ({ nonce: first + index, score }));
  };

  while (progressOf(draft) < 1) {
    const batches = Array.from({ length: WORKSHOP_THREADS }, (_, index) =>
      tryBatch(draft.tried + index * BATCH),
    );
    const scored = (await abortable(Promise.all(batches), signal)).flat();
    draft.best = [...draft.best, ...scored].sort((a, b) => b.score - a.score).slice(0, NONCES);
    draft.tried += scored.length;
    await draftTable(parts).put(draft.key, draft);
    advanced();
  }

  const nonces = draft.best.map(({ nonce }) => nonce).sort((a, b) => a - b);
  const unsigned = { ...subject, nonces: nonces.map(BigInt), ttl: BigInt(draft.epochs * EPOCH) * 1000n };
  const certificate = await workshop.signCertificate(fromBase32(privateKey), unsigned);
  await draftTable(parts).put(draft.key, { ...draft, certificate: toBase32(certificate) });
  await store.flush();
  draft.certificate = toBase32(certificate);
  return certificate;
}

function meanOf({ best }: Draft): number {
  return best.reduce((sum, { score }) => sum + score, 0) / NONCES;
}
