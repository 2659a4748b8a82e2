import { reasonOf, VeldtError } from "../../errors/error.ts";
import type { ShellMessage } from "../install/protocol.ts";
import { text } from "../text.ts";

export function unavailable(reason: string, options?: ErrorOptions): VeldtError {
  return new VeldtError({ code: "save-unavailable", reason }, options);
}

/**
 * Registers the service worker unless that is done, and resolves once it is active. It need not control this page,
 * as it does not on a first visit or after a hard reload: a frame's navigation finds it by scope alone.
 */
export async function activeWorker(): Promise<ServiceWorker> {
  if (!("serviceWorker" in navigator)) throw unavailable(text.save.reasons.noWorker);
  try {
    // Looking first lets a file be saved while the server that the script comes from is away.
    const known = await navigator.serviceWorker.getRegistration();
    if (known?.scope !== new URL(".", location.href).href) {
      await navigator.serviceWorker.register("service-worker.js");
    }
  } catch (cause) {
    throw unavailable(text.save.reasons.refused(reasonOf(cause)), { cause });
  }
  const { active } = await navigator.serviceWorker.ready;
  if (!active) throw unavailable(text.save.reasons.stopped);
  return active;
}

/** The same, once this page's own requests go to it. */
export async function controllingWorker(): Promise<ServiceWorker> {
  const worker = await activeWorker();
  const { serviceWorker } = navigator;
  if (!serviceWorker.controller) {
    await new Promise((resolve) => {
      serviceWorker.addEventListener("controllerchange", resolve, { once: true });
      worker.postMessage({ kind: "claim" } satisfies ShellMessage);
    });
  }
  return worker;
}
