import { useSignal } from "@preact/signals";
import type { NetworkSettings, PeerApi } from "../../peer/api.ts";
import { showError } from "../state/notice.ts";
import { peer } from "../state/peer.ts";

/** A failure is shown as a notice. */
export async function configure(change: Partial<NetworkSettings>): Promise<void> {
  await (await peer()).configure(change).catch(showError);
}

/** Something that a button asks of the peer, and its latest answer. */
export function useQuestion<T>(ask: (api: PeerApi) => Promise<T>) {
  const answer = useSignal<T>();
  const busy = useSignal(false);

  async function run(): Promise<void> {
    if (busy.value) return;
    busy.value = true;
    try {
      answer.value = await ask(await peer());
    } catch (error) {
      showError(error);
    }
    busy.value = false;
  }
  return { answer: answer.value, busy: busy.value, run };
}
