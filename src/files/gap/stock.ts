import type { Clock } from "../../async/clock.ts";
import type { Codec } from "../../formats/codec.ts";
import type { Store } from "../../store/store.ts";
import type { Library } from "../exchange/serve.ts";
import { Cache } from "./cache.ts";
import { Holdings } from "./holdings.ts";
import type { Sought, Stock } from "./router.ts";
import { replyOf } from "./wire.ts";

/** Of cached results, for all the searches of one frame. As many short ones as a key can have fit into it. */
export const MAX_RESULT_BYTES = 2 * 1024 * 1024;

/** Sizes are in bytes. The two are apart, so that one large download does not flush what publishers have left. */
export interface Caches {
  /** No other running peer may keep its caches there. */
  store: Store;
  replies: number;
  /** With 0, neighbours are told to send none. */
  migrants: number;
}

export interface StoredStock extends Stock {
  hasAnonymous(): Promise<boolean>;
}

/** Without `caches` it keeps nothing, but still takes migrants: to send them and never take any would give it away. */
export async function openStock(
  parts: { libraries: Library[]; codec: Codec; clock: Clock },
  caches: Caches | undefined,
  signal: AbortSignal,
): Promise<StoredStock> {
  const open = (name: string, size: "replies" | "migrants") =>
    caches && Cache.open({ store: caches.store, clock: parts.clock }, name, caches[size], signal);
  const [replies, migrants] = await Promise.all([
    open("0-replies", "replies"),
    open("1-migrants", "migrants"),
  ]);
  const holdings = parts.libraries.map((library) => new Holdings(library, parts.codec, parts.clock));

  // The caches come first: what is there needs no cover, and an answer should not depend on what else is here.
  const find = async (query: Sought, budget: { bytes: number }) => {
    const found = [];
    for (const place of [replies, migrants, ...holdings]) {
      // A store that cannot be read fails its owner's transfers too, and they say so.
      found.push(...((await place?.find(query, budget).catch(() => [])) ?? []));
      if (query.kind === "block" && found.length > 0) break;
    }
    return found;
  };
  const shelter: Stock["shelter"] = async (migrant, id) => {
    const { kind, key, ...answer } = replyOf(migrant);
    await migrants?.add({ kind, key }, { ...answer, id });
  };
  return {
    find(queries) {
      const budget = { bytes: MAX_RESULT_BYTES };
      return Promise.all(queries.map((query) => find(query, budget)));
    },
    remember: (query, found) => void replies?.add(query, found),
    shelter: caches?.migrants === 0 ? undefined : shelter,
    hasAnonymous: async () => (await Promise.all(holdings.map((each) => each.hasAnonymous()))).includes(true),
  };
}
