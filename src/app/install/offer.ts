/** A browser's offer to install the app. It is kept for Settings, so that it does not interrupt someone with a link. */
import { signal } from "@preact/signals";

interface InstallPrompt extends Event {
  prompt(): Promise<unknown>;
}

export const installPrompt = signal<InstallPrompt>();

/** Listens for as long as the page lives. */
export function keepInstallPrompt(): void {
  addEventListener("beforeinstallprompt", (event) => {
    event.preventDefault();
    installPrompt.value = event as InstallPrompt;
  });
  addEventListener("appinstalled", () => (installPrompt.value = undefined));
}

/** An offer can be taken up once. If the person declines, the browser makes another. */
export async function install(): Promise<void> {
  const offer = installPrompt.value;
  installPrompt.value = undefined;
  await offer?.prompt();
}
