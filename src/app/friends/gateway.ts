/** The way to Friends in the leading tab. Its code is loaded at the first call, or at once if there is an identity. */
import { Emitter } from "../../async/emitter.ts";
import { toxTable } from "../../files/backup/tox.ts";
import type { PeerApi } from "../../peer/api.ts";
import type { TabApi, TabSnapshot } from "../tabs/wire.ts";
import type { FriendsService, ServiceParts } from "./service.ts";

/** Adds Friends to the peer's calls and snapshots. */
export function addFriends(
  peer: PeerApi,
  parts: Omit<ServiceParts, "peer" | "changed">,
): { api: TabApi; stop: () => Promise<void> } {
  const [watchPeer, restore] = [peer.watch.bind(peer), peer.restore.bind(peer)];
  const snapshots = new Emitter<TabSnapshot>();
  const state: { latest?: TabSnapshot; service?: FriendsService; stopped?: boolean; wipedAt?: number } = {};
  const show = (snapshot = state.latest) => {
    if (snapshot) snapshots.emit((state.latest = { ...snapshot, friends: state.service?.view() }));
  };
  const load = async () => {
    const { FriendsService } = await import("./service.ts");
    if (state.stopped) throw new Error("the tab no longer leads");
    return (state.service ??= new FriendsService({ ...parts, peer, changed: () => show() }));
  };
  // If this fails, the screen's own call does too, and shows why.
  const resume = async () => {
    if ((await toxTable(parts).list()).length > 0) await (await load()).reload();
  };

  const stopWatching = watchPeer((snapshot) => {
    if (snapshot.store.phase === "wiped" && snapshot.store.at !== state.wipedAt) {
      // What the browser has deleted stays deleted.
      state.wipedAt = snapshot.store.at;
      state.service?.abandon();
      state.service = undefined;
    }
    show(snapshot);
  });
  resume().catch(() => undefined);

  const api = Object.assign(peer, {
    watch(listener) {
      if (state.latest) listener(state.latest);
      return snapshots.on(listener);
    },
    restore: (...args) => restore(...args).finally(() => resume().catch(() => undefined)),
    callFriends: async (...args) => (await load()).call(...args),
  } satisfies Partial<TabApi>);
  return {
    api,
    async stop() {
      state.stopped = true;
      stopWatching();
      await state.service?.stop();
    },
  };
}
