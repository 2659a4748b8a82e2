/** What the system's share sheet posts to the app, held until the page that it opens has collected it. */
import { PARCEL_FRAGMENT, type Parcel } from "../../src/app/install/protocol.ts";

declare const self: ServiceWorkerGlobalScope;

/** For the page to load. The browser does not stop the worker meanwhile. */
const HOLD_MS = 60_000;

/** Only the latest is held. */
let held: { token: string; parcel: Parcel; release: () => void } | undefined;

export async function receiveParcel(event: FetchEvent): Promise<Response> {
  const token = crypto.randomUUID();
  // The page says so if it finds nothing to collect.
  const form = await event.request.formData().catch(() => undefined);
  if (form) event.waitUntil(hold(token, parcelOf(form)));
  return Response.redirect(self.registration.scope + PARCEL_FRAGMENT + token, 303);
}

export function handOverParcel(token: string, port: MessagePort): void {
  const found = held?.token === token ? held : undefined;
  port.postMessage(found?.parcel ?? null);
  found?.release();
}

async function hold(token: string, parcel: Parcel): Promise<void> {
  let timer: number | undefined;
  held?.release();
  await new Promise<void>((release) => {
    held = { token, parcel, release };
    timer = setTimeout(release, HOLD_MS);
  });
  clearTimeout(timer);
  if (held?.token === token) held = undefined;
}

function parcelOf(form: FormData): Parcel {
  const texts = [form.get("text"), form.get("url")].filter((value) => typeof value === "string");
  return {
    // A form with no file in it still has an entry, without a name.
    files: form.getAll("files").filter((value): value is File => value instanceof File && value.name !== ""),
    text: [...new Set(texts)].join("\n").trim(),
  };
}
