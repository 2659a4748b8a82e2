import { sleep } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import { PROVIDER_LIFETIME, type Node } from "../node.ts";
import type { Book } from "./book.ts";

/**
 * libp2p keeps a record of every peer that it has heard of, and every visit comes under a new id. This drops those that
 * have been away for longer than their provider records last. Relays stay as long as their HELLOs.
 */
export async function forgetDeparted(
  { node, book, clock }: { node: Node; book: Book; clock: Clock },
  signal: AbortSignal,
): Promise<never> {
  const away = new Set<string>();
  node.addEventListener("peer:connect", ({ detail }) => away.delete(detail.toString()), { signal });

  for (;;) {
    await sleep(clock, PROVIDER_LIFETIME, signal);
    for (const { id } of await node.peerStore.all()) {
      const peer = id.toString();
      if (node.getConnections(id).length > 0 || book.get(peer)) continue;
      if (away.delete(peer)) await node.peerStore.delete(id);
      else away.add(peer);
    }
  }
}
