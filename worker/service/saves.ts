/** Turns files that a page offers into downloads. */
import { departure, join } from "../../src/app/save/protocol.ts";
import type { Offer, Report } from "../../src/app/save/protocol.ts";
import { attachment } from "./attachment.ts";

/** Firefox stops a worker 30 s after its last event. The timer runs here because a hidden page's are throttled. */
const HEARTBEAT_MS = 10_000;

/** Offers that the browser has yet to ask for, by token. Each lasts no longer than its page waits. */
const unclaimed = new Map<string, () => Response>();

export async function acceptOffer(offer: Offer, port: MessagePort): Promise<void> {
  const leave = await join("worker", offer.token);
  const pageLeft = departure("page", offer.token);
  const heartbeat = setInterval(() => port.postMessage({ kind: "heartbeat" } satisfies Report), HEARTBEAT_MS);
  unclaimed.set(offer.token, () => attachment(offer, port, pageLeft));
  port.postMessage({ kind: "accepted" } satisfies Report);

  await pageLeft;
  unclaimed.delete(offer.token);
  clearInterval(heartbeat);
  port.close();
  leave();
}

export function claimOffer(token: string): Response {
  const respond = unclaimed.get(token);
  unclaimed.delete(token);
  return respond?.() ?? new Response(null, { status: 410 });
}
