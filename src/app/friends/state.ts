import { computed } from "@preact/signals";
import { showError } from "../state/notice.ts";
import { peer, snapshot } from "../state/peer.ts";
import type { FriendsParts } from "./api.ts";

/** Undefined until Friends has been woken. */
export const friends = computed(() => snapshot.value?.friends);

/** One part of Friends, wherever it runs. */
export function friendsApi<Part extends keyof FriendsParts>(part: Part): FriendsParts[Part] {
  const call =
    (method: string) =>
    async (...args: unknown[]) =>
      (await peer()).callFriends(part, method, args);
  return new Proxy({} as FriendsParts[Part], { get: (_, method: string) => call(method) });
}

export const account = friendsApi("account");
export const chat = friendsApi("chat");

/** A failure is shown as a notice. */
export function attempt(work: Promise<unknown>): void {
  work.catch(showError);
}
