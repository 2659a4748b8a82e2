/** What the client shows of itself: plain values that can cross to another thread. People are named by `key`. */
import type { Bytes } from "../../bytes/bytes.ts";
import type { Problem } from "../../errors/problem.ts";

export const PRESENCES = ["available", "away", "busy"] as const;
export type Presence = (typeof PRESENCES)[number];

/** What someone says of themselves. Nothing vouches for it. */
export interface Card {
  name: string;
  statusMessage: string;
  presence: Presence;
}

export interface SelfView extends Card {
  id: string;
  key: string;
  /** Whether friends can find us. */
  online: boolean;
}

export interface FriendView extends Card {
  /** The long-term key, in hexadecimal. */
  key: string;
  connection: "none" | "relayed" | "direct";
  /** Our request has not been answered. */
  requested: boolean;
  typing: boolean;
  /** Milliseconds since 1970, or 0 for never. */
  lastSeen: number;
}

export interface RequestView {
  key: string;
  message: string;
}

export interface Message {
  text: string;
  /** As with `/me`. */
  action: boolean;
}

export interface TransferView {
  id: number;
  key: string;
  direction: "in" | "out";
  /** As the sender gave it: not yet safe as a path. */
  name: string;
  /** Absent for a stream of unknown length. */
  size?: number;
  doneBytes: number;
  state: { phase: "offered" | "running" | "done" } | { phase: "failed"; problem: Problem };
}

export type ToxEvent =
  | { type: "self"; self: SelfView }
  | { type: "friend"; friend: FriendView }
  | { type: "removed"; key: string }
  | { type: "request"; request: RequestView }
  | ({ type: "message"; key: string } & Message)
  /** The friend's client has all of the message. It may not have been read. */
  | { type: "receipt"; key: string; id: number }
  | { type: "transfer"; transfer: TransferView }
  /** What a friend has given to `sendPackets`. */
  | { type: "packet"; key: string; data: Bytes };
