/**
 * One tab of a browser leads: it runs the peer, and the others are views of it.
 *
 * All tabs share one channel, on which a view asks whether anyone leads and the leader shows its state. Each view has
 * a channel of its own with each leader, for calls. A broadcast channel cannot carry a stream, so a stream stays with
 * the leader and is read by number.
 */
import type { Endpoint } from "comlink";
import { VeldtError } from "../../errors/error.ts";
import type { PeerApi, Snapshot } from "../../peer/api.ts";
import type { FriendsParts, FriendsView } from "../friends/api.ts";

export const LEADER_LOCK = "veldt/leader";
export const COMMON_CHANNEL = "veldt/tabs/1";

export interface TabSnapshot extends Snapshot {
  /** Absent until Friends is first used. */
  friends?: FriendsView;
}

/** What the leader offers: its peer, and Friends. */
export interface TabApi extends PeerApi {
  watch(listener: (snapshot: TabSnapshot) => void): () => void;
  callFriends(part: keyof FriendsParts, method: string, args: unknown[]): Promise<unknown>;
}

export type Announcement =
  | { kind: "ask"; tab: string }
  /** A later leader has a higher `term`. There is no snapshot until its peer has started. `answering` names the tab that asked. */
  | { kind: "state"; term: number; snapshot?: TabSnapshot; answering?: string };

export type Method = Exclude<keyof TabApi, "watch">;

export interface Calls {
  call(method: Method, args: unknown[]): Promise<unknown>;
  pull(stream: number): Promise<{ done: boolean; value?: unknown }>;
  cancel(stream: number): Promise<void>;
}

export interface StreamHandle {
  streamNumber: number;
}

export function moved(): VeldtError {
  return new VeldtError({ code: "peer-moved" });
}

/** Held by a tab for as long as it lives, so that others can wait for its end. */
export function presenceLock(tab: string): string {
  return `veldt/tab/${tab}`;
}

/** Once closed it drops what is posted: comlink still sends late answers, and a farewell when its proxy is collected. */
export function callChannel(term: number, tab: string): Endpoint & { close(): void } {
  const channel = new BroadcastChannel(`${COMMON_CHANNEL}/${term}/${tab}`);
  let open = true;
  return {
    addEventListener: channel.addEventListener.bind(channel),
    removeEventListener: channel.removeEventListener.bind(channel),
    postMessage(message: unknown) {
      if (open) channel.postMessage(message);
    },
    close() {
      open = false;
      channel.close();
    },
  };
}

/** Replaces `value`, or each of its fields, by what `replace` makes of it. Streams lie no deeper than that. */
export function mapShallow(value: unknown, replace: (part: unknown) => unknown): unknown {
  const whole = replace(value);
  if (whole !== value || !value || Object.getPrototypeOf(value) !== Object.prototype) return whole;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, replace(field)]));
}
