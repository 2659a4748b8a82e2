import type { Bytes } from "../../bytes/bytes.ts";
import type { Offence } from "../../net/overlay/reputation.ts";
import type { Account } from "./account.ts";
import type { Outbox } from "./outbox.ts";

/** An encrypted, ordered connection to a neighbour. */
export interface Wire {
  readonly peer: string;
  readonly hub: boolean;
  readonly closed: AbortSignal;
  /** Resolves when there is room for another frame. */
  send(frame: Bytes): Promise<void>;
  /** Closes it, because of something that the neighbour sent. */
  accuse(offence: Offence): void;
}

export interface Neighbour {
  readonly peer: string;
  readonly hub: boolean;
  readonly wire: Wire;
  readonly account: Account;
  readonly outbox: Outbox;
}
