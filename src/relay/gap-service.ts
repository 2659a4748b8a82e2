import type { Clock } from "../async/clock.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { BlockType, type Dht } from "../dht/api.ts";
import type { Library } from "../files/exchange/serve.ts";
import type { Annex } from "../files/gap/annex.ts";
import { serveIntroductions } from "../files/gap/introductions.ts";
import { secureRandom } from "../files/gap/lots.ts";
import { Router } from "../files/gap/router.ts";
import { openStock } from "../files/gap/stock.ts";
import { Underlay } from "../files/gap/underlay.ts";
import type { Codec } from "../formats/codec.ts";
import type { Overlay } from "../net/overlay/overlay.ts";

const MiB = 1024 * 1024;
/** Each of the two caches gets this share of the quota, besides it. */
const CACHE_SHARE = 1 / 20;
const MAX_CACHE_BYTES = 1024 * MiB;
/** Whoever joins a search that is under way gets its earlier results from the cache, so there always is one. */
const MIN_REPLY_CACHE_BYTES = 8 * MiB;
const MAX_DHT_LOOKUPS = 256;

interface Parts extends Library {
  overlay: Overlay;
  dht: Dht;
  codec: Codec;
  clock: Clock;
  limits: { quotaBytes: number };
  takedowns: { bars(key: Bytes): boolean };
}

/** A relay's part in GAP: it forwards, answers from its copies and caches, and introduces tabs to each other. */
export async function startGap(parts: Parts): Promise<Router> {
  const { overlay, store, catalog, codec, clock, limits, takedowns } = parts;
  const { lifetime, links } = overlay;
  const migrants = Math.min(MAX_CACHE_BYTES, limits.quotaBytes * CACHE_SHARE);
  const caches = { store, migrants, replies: Math.max(MIN_REPLY_CACHE_BYTES, migrants) };
  const stock = await openStock({ libraries: [{ store, catalog }], codec, clock }, caches, lifetime);
  const random = secureRandom();
  const bars = (key: Bytes) => takedowns.bars(key);
  const router = new Router({ stock: { ...stock, bars }, codec, clock, random, hub: true }, lifetime);
  router.attach(dhtAnnex(parts.dht));

  // A relay's links are held to its limits already.
  const underlay = new Underlay(overlay, router, { sending: () => undefined, receiving: () => undefined });
  await Promise.all([underlay.listen(lifetime), serveIntroductions(links, clock, random)]);
  underlay.takePart(true);
  return router;
}

/** What was published openly is listed in the DHT. A relay looks there in its own name, for whoever is asking. */
function dhtAnnex(dht: Dht): Annex {
  let lookups = 0;
  return {
    seek({ kind, key }, answer, signal) {
      if (kind === "block" || lookups >= MAX_DHT_LOOKUPS) return;
      const lookUp = async () => {
        for await (const { data, expiresAt } of dht.get({ type: BlockType.ublock, key }, signal))
          answer({ data, expiresAt });
      };
      lookups++;
      // It ends only when nobody waits for it any more.
      lookUp()
        .catch(() => undefined)
        .finally(() => lookups--);
    },
  };
}
