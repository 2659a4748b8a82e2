import type { Bytes } from "../../bytes/bytes.ts";
import { MAX_UBLOCK_SIZE } from "../../formats/ublock.ts";
import { atEachRelay, isBridge, type Reach } from "./bridges.ts";
import { BRIDGE, encodeRequest } from "./messages.ts";

/**
 * Has GNUnet searched for the UBlocks of a keyword or a channel, until `signal` aborts. They come unverified, and
 * perhaps more than once. A link's query must never come here.
 */
export function searchGnunet(
  reach: Reach,
  query: Bytes,
  consider: (ublock: Bytes) => Promise<void>,
  signal: AbortSignal,
): void {
  atEachRelay(reach, signal, async (link, attempt) => {
    if (!(await isBridge(link))) return;
    const channel = await link.open(BRIDGE, attempt);
    await channel.write(encodeRequest({ type: "search", query }));
    for (let ublock = await channel.read(); ublock.length <= MAX_UBLOCK_SIZE; ublock = await channel.read())
      await consider(ublock);
  });
}
