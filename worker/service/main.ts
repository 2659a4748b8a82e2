/** The service worker: the app's files offline, downloads, media that is still arriving, and the share target. */
import { SHARE_PATH, type ShellMessage } from "../../src/app/install/protocol.ts";
import { PLAY_PATH } from "../../src/app/play/protocol.ts";
import { SAVE_PATH, type WorkerMessage } from "../../src/app/save/protocol.ts";
import { mediaResponse } from "./media.ts";
import { handOverParcel, receiveParcel } from "./parcels.ts";
import { acceptOffer, claimOffer } from "./saves.ts";
import { cacheShell, dropOtherVersions, fromShell } from "./shell.ts";

declare const self: ServiceWorkerGlobalScope;

const { scope } = self.registration;

// An update is not offered until it is whole. The first version is wanted at once, to save a file, and caches
// itself when the page says that the line is free.
self.addEventListener("install", (event) => {
  if (self.registration.active) event.waitUntil(cacheShell());
});

self.addEventListener("activate", (event) => {
  // A browser that refuses caches can still save and play.
  event.waitUntil(dropOtherVersions().catch(() => undefined));
});

self.addEventListener("message", (event) => {
  const message = event.data as WorkerMessage | ShellMessage;
  const [port] = event.ports;
  switch (message.kind) {
    case "offer":
      if (port) void acceptOffer(message, port);
      break;
    case "collect":
      if (port) handOverParcel(message.token, port);
      break;
    case "cache":
      // Offline, or with a newer version on the server, what is cached stays as it is.
      event.waitUntil(cacheShell().catch(() => undefined));
      break;
    case "claim":
      event.waitUntil(self.clients.claim());
      break;
    case "take-over":
      event.waitUntil(self.skipWaiting());
      break;
    case "keep-alive":
      break;
  }
});

self.addEventListener("fetch", (event) => {
  const response = route(event);
  if (response) event.respondWith(response);
});

/** Whatever is not answered here, such as a relay's own routes, goes to the network untouched. */
function route(event: FetchEvent): Response | Promise<Response> | undefined {
  const { request } = event;
  if (!request.url.startsWith(scope)) return undefined;
  const path = request.url.slice(scope.length).replace(/[?#].*/, "");
  if (path.startsWith(SAVE_PATH)) return claimOffer(path.slice(SAVE_PATH.length));
  if (path.startsWith(PLAY_PATH)) return mediaResponse(event, path.slice(PLAY_PATH.length));
  if (path === SHARE_PATH && request.method === "POST") return receiveParcel(event);
  return fromShell(request, path);
}
