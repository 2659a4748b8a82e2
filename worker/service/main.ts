/** The service worker. It turns files that the page offers into downloads, and handles no other request. */
import { departure, join, SAVE_PATH } from "../../src/app/save/protocol.ts";
import type { Offer, Report, WorkerMessage } from "../../src/app/save/protocol.ts";
import { attachment } from "./attachment.ts";

declare const self: ServiceWorkerGlobalScope;

/** Firefox stops a worker 30 s after its last event. The timer runs here because a hidden page's are throttled. */
const HEARTBEAT_MS = 10_000;

const savePrefix = new URL(SAVE_PATH, self.registration.scope).href;

/** Offers that the browser has yet to ask for, by token. Each lasts no longer than its page waits. */
const unclaimed = new Map<string, () => Response>();

async function accept(offer: Offer, port: MessagePort): Promise<void> {
  const leave = await join("worker", offer.token);
  const pageLeft = departure("page", offer.token);
  const heartbeat = setInterval(() => port.postMessage("heartbeat" satisfies Report), HEARTBEAT_MS);
  unclaimed.set(offer.token, () => attachment(offer, port, pageLeft));
  port.postMessage("accepted" satisfies Report);

  await pageLeft;
  unclaimed.delete(offer.token);
  clearInterval(heartbeat);
  port.close();
  leave();
}

self.addEventListener("message", (event) => {
  const message = event.data as WorkerMessage;
  const [port] = event.ports;
  if (message.kind === "offer" && port) void accept(message, port);
});

self.addEventListener("fetch", (event) => {
  if (!event.request.url.startsWith(savePrefix)) return;
  const token = event.request.url.slice(savePrefix.length);
  const respond = unclaimed.get(token);
  unclaimed.delete(token);
  event.respondWith(respond?.() ?? new Response(null, { status: 410 }));
});
