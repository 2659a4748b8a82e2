import { aborted, within } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { fromBase32, toBase32 } from "../../bytes/base32.ts";
import { mapKey, type Bytes } from "../../bytes/bytes.ts";
import { BlockType, type Dht } from "../../dht/api.ts";
import type { Codec } from "../../formats/codec.ts";
import { ublockQuery } from "../../formats/ublock.ts";
import type { Network } from "../../net/network.ts";
import type { Store } from "../../store/store.ts";
import { searchGnunet } from "../bridge/search.ts";
import type { Gap } from "../gap/api.ts";
import { noticeTable } from "../publish/notices.ts";
import { listingOf } from "./listing.ts";
import type { Listing } from "./views.ts";

/** The DHT asks ever more rarely, up to a quarter of an hour. Someone who is watching expects news sooner. */
const ROUND = 20 * SECOND;
const MAX_BLOCKS = 2000;

export interface LookupParts {
  /** Whose own publications are looked through first. */
  stores: Store[];
  /** Without the one that its level needs, the look-up is local, and ends. */
  dht?: () => Promise<Dht>;
  /** Its relays are asked too, if they are attached to GNUnet. */
  network?: Network;
  gap?: () => Promise<Gap>;
  anonymity?: number;
  codec: Codec;
  clock: Clock;
}

export interface Found extends Listing {
  nextId: string;
}

/** Reports each file that is listed under `label` in a namespace, once, until `signal` aborts. */
export async function lookUp(
  { stores, dht, network, gap, anonymity = 0, codec, clock }: LookupParts,
  { namespace, label }: { namespace: Bytes; label: string },
  found: (listing: Found) => void,
  signal: AbortSignal,
): Promise<void> {
  const key = ublockQuery(namespace, label);
  const known = new Map<string, Bytes>();
  const consider = async (ublock: Bytes) => {
    const [id = new Uint8Array()] = await codec.hash([ublock]);
    if (known.has(mapKey(id)) || known.size >= MAX_BLOCKS) return;
    known.set(mapKey(id), id);
    // Anyone who knows a keyword can sign anything under it.
    const listing = await codec
      .openUBlock(namespace, label, ublock)
      .then(({ uri, metadata, nextId }) => ({ ...listingOf(uri, metadata), nextId }))
      .catch(() => undefined);
    if (listing && !signal.aborted) found(listing);
  };

  const lookHere = async () => {
    const query = toBase32(key);
    for (const store of stores) {
      // An open search tells the DHT which results it has, and probes them.
      const live = (await noticeTable(store).list()).filter(
        (notice) => notice.expiresAt > clock.now() && !(notice.anonymity && dht && anonymity === 0),
      );
      for (const block of live.flatMap(({ blocks }) => blocks))
        if (block.query === query) await consider(fromBase32(block.ublock));
    }
  };
  const lookAround = async (running: Dht, round: AbortSignal) => {
    const question = { type: BlockType.ublock, key, known: [...known.values()] };
    for await (const { data } of running.get(question, round)) await consider(data);
  };

  await lookHere();
  if (anonymity > 0) {
    // The codec fails only when the peer is stopping.
    const report = (ublock: Bytes) => void consider(ublock).catch(() => undefined);
    return (await gap?.())?.search(key, anonymity, report, signal);
  }
  if (!dht) return;
  if (network) searchGnunet({ network, clock }, key, consider, signal);
  const running = await dht();
  for (;;) {
    // A round that fails is sat out all the same, or a DHT that has stopped would be asked without pause.
    await within(clock, ROUND, signal, (round) =>
      Promise.allSettled([lookAround(running, round), aborted(round)]),
    ).catch(() => undefined);
    signal.throwIfAborted();
  }
}
