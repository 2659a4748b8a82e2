/** All that a tab sees of Friends, which runs in the leading tab. Like the peer's API, it is plain values. */
import type { Bytes } from "../../bytes/bytes.ts";
import type { Problem, SendOptions, Source } from "../../peer/api.ts";
import type { Identity } from "../../tox/accounts.ts";
import type { Entry, Thread } from "../../tox/history.ts";
import type { Card, FriendView, RequestView, SelfView, TransferView } from "../../tox/messenger/views.ts";
import type { MatchingApi } from "../../trust/matching/views.ts";
import type { VaultsApi } from "../../trust/vaults/views.ts";
import type { CircleView } from "../trust/service.ts";

export type { Card, Entry, Identity, RequestView, SelfView, TransferView };

export interface Contact extends FriendView, Thread {
  /** Present while the friend is online in a Veldt tab. */
  tab?: { allowsDirect: boolean };
}

export interface ChatView {
  self: SelfView;
  contacts: Contact[];
  requests: RequestView[];
  blocked: string[];
  /** Those that have not ended. */
  transfers: TransferView[];
  /** The ids of our entries that have no receipt yet. */
  unsent: number[];
}

export interface FriendsSettings {
  online: boolean;
  notify: boolean;
}

export interface FriendsView {
  /** Absent until the client has started. */
  chat?: ChatView;
  /** Vaults and comparisons. It is there whenever `chat` is. */
  circle?: CircleView;
  /** This browser's other identities. */
  others: Identity[];
  settings: FriendsSettings;
  /** Why it has not started, cannot go online or cannot store something. */
  problem?: Problem;
}

/** People are named by their keys. */
export interface ChatApi {
  setCard(changes: Partial<Card>): Promise<void>;
  renewId(): Promise<void>;
  /** Resolves with the friend's key. */
  add(id: string, message: string): Promise<string>;
  accept(key: string): Promise<void>;
  decline(key: string): Promise<void>;
  /** Deletes the conversation too, as does blocking. */
  remove(key: string): Promise<void>;
  block(key: string): Promise<void>;
  unblock(key: string): Promise<void>;
  allowDirect(key: string, allowed: boolean): Promise<void>;
  send(key: string, text: string, action: boolean): Promise<void>;
  setTyping(key: string, typing: boolean): Promise<void>;
  /** As Tox transfers to another Tox program that is online, and otherwise as one link. */
  sendFiles(key: string, sources: Source[], options: SendOptions): Promise<void>;
  acceptFile(id: number): Promise<ReadableStream<Bytes>>;
  cancelFile(id: number): Promise<void>;
  /** The last `most` entries, oldest first. */
  read(key: string, most: number): Promise<Entry[]>;
  markRead(key: string): Promise<void>;
  clearHistory(key: string): Promise<void>;
}

export interface AccountApi {
  /** Any call starts Friends, making an identity on first use. This one does no more. */
  wake(): Promise<void>;
  configure(changes: Partial<FriendsSettings>): Promise<void>;
  /** Switches to another identity of this browser's. */
  use(key: string): Promise<void>;
  /** Switches to the identity in a `.tox` file, and keeps the one that was in use. */
  importProfile(file: Bytes, passphrase: string): Promise<void>;
  /** Plain, if the passphrase is empty. */
  exportProfile(passphrase: string): Promise<Bytes>;
}

export interface FriendsParts {
  account: AccountApi;
  chat: ChatApi;
  vaults: VaultsApi;
  matching: MatchingApi;
}
