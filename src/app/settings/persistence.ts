import { computed, signal } from "@preact/signals";
import { snapshot } from "../state/peer.ts";

/** Firefox puts the question to the person, which is too much for someone who has only opened a small file's link. */
const WORTH_ASKING_BYTES = 100e6;

export const persistence = signal<"unknown" | "evictable" | "refused" | "persistent">("unknown");

const worthKeeping = computed(() => {
  const { shares = [], publications = [], downloads = [], friends } = snapshot.value ?? {};
  return (
    shares.length + publications.length > 0 ||
    // The key that friends know, and the shares of vaults with them, exist nowhere else.
    Boolean(friends?.chat?.contacts.length) ||
    downloads.some(({ file, state }) => state.phase !== "asking" && (file?.size ?? 0) > WORTH_ASKING_BYTES)
  );
});

export async function askForPersistence(): Promise<void> {
  persistence.value = (await navigator.storage.persist().catch(() => false)) ? "persistent" : "refused";
}

/** Asks once for each page, when there is something to lose. Returns the function that stops watching for that. */
export function seekPersistence(): () => void {
  let asked = false;
  navigator.storage.persisted().then(
    (granted) => {
      if (persistence.value === "unknown") persistence.value = granted ? "persistent" : "evictable";
    },
    () => undefined,
  );
  return worthKeeping.subscribe((worth) => {
    if (!worth || asked) return;
    asked = true;
    navigator.storage.persist().then(
      (granted) => granted && (persistence.value = "persistent"),
      () => undefined,
    );
  });
}
