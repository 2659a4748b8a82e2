/** The client as an application sees it. Arguments, results and events are plain values; keys are hexadecimal. */
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { hexToBytes } from "@noble/hashes/utils.js";
import { BoundedMap } from "../../async/bounded-map.ts";
import { Emitter } from "../../async/emitter.ts";
import { equal, utf8, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { malformed, VeldtError } from "../../errors/error.ts";
import { guarded, type ToxContext } from "../context.ts";
import type { FriendConnections } from "../friends/connections.ts";
import type { Shortcut } from "../friends/route.ts";
import { formatToxId, NOSPAM_SIZE, parseKey, parseToxId, toHex } from "../id.ts";
import type { OnionClient } from "../onion/client.ts";
import { BLANK_CARD, MAX_FRIENDS, type Profile, type SavedFriend } from "../profile/profile.ts";
import { Friend, offline, type FriendParts } from "./friend.ts";
import { LABEL_SIZE } from "./letters.ts";
import { decodeText, encodeWithin, LIMITS } from "./text.ts";
import { Incoming, type OutgoingFile } from "./transfer.ts";
import type { Card, FriendView, Message, RequestView, SelfView, ToxEvent, TransferView } from "./views.ts";

/** Their senders repeat them, so one that is pushed out comes back. */
const MAX_REQUESTS = 128;
const MAX_DECLINED = 1024;
/** Tox does not allow a request to be empty. */
const DEFAULT_REQUEST = "Please add me as a friend.";

/** All that lasts from one run to the next. */
export interface Account {
  profile: Profile;
  /** Keys whose requests are ignored. */
  blocked: string[];
  requests: RequestView[];
  unsent: (Message & { key: string; id: number })[];
  /** For each friend on Veldt, the label of the last message from them, in hexadecimal. */
  heard?: { key: string; label: string }[];
}

export interface MessengerParts {
  context: ToxContext;
  publicKey: Bytes;
  connections: FriendConnections;
  onion: OnionClient;
}

export class Messenger {
  readonly events = new Emitter<ToxEvent>();
  /** Fires when `account()` may have changed. */
  readonly changed = new Emitter();
  readonly #parts: MessengerParts & FriendParts;
  readonly #friends = new Map<string, Friend>();
  readonly #requests = new BoundedMap<string, RequestView>(MAX_REQUESTS);
  readonly #declined = new BoundedMap<string, true>(MAX_DECLINED);
  readonly #blocked: Set<string>;
  #profile: Omit<Profile, "friends">;
  #lastId: number;

  constructor(parts: MessengerParts, { profile, blocked, requests, unsent, heard = [] }: Account) {
    this.#profile = profile;
    this.#blocked = new Set(blocked);
    for (const request of requests) this.#requests.set(request.key, request);
    // Ids start from the time, so that they stay distinct from those of earlier runs in a stored history.
    this.#lastId = Math.floor(parts.context.clock.now()) * 1000;
    this.#parts = {
      ...parts,
      card: () => this.#profile,
      nextId: () => ++this.#lastId,
      // Keyed, or a friend could count our messages to others by the ids.
      labelOf: (id, following) =>
        hmac(sha256, profile.secretKey, utf8(`veldt label ${id} ${following}`)).slice(0, LABEL_SIZE),
      emit: (event) => {
        this.events.emit(event);
        if (event.type !== "transfer" && event.type !== "packet") this.changed.emit();
      },
    };
    // toxcore lets people add keys that nobody can hold.
    for (const saved of profile.friends) guarded(parts.context, () => this.#befriend(saved));
    for (const { key, id, ...message } of unsent) this.#friends.get(key)?.send(message, id);
    for (const { key, label } of heard) {
      const friend = this.#friends.get(key);
      if (friend) friend.heard = hexToBytes(label);
    }
    parts.onion.changed.on(() => this.#showSelf());
    parts.connections.requested.on(({ sender, body }) => this.#onRequest(toHex(sender), body));
  }

  self(): SelfView {
    const { name, statusMessage, presence, nospam } = this.#profile;
    const { publicKey: key, onion } = this.#parts;
    return {
      id: formatToxId({ key, nospam }),
      key: toHex(key),
      name,
      statusMessage,
      presence,
      online: onion.announced,
    };
  }

  friends(): FriendView[] {
    return [...this.#friends.values()].map((friend) => friend.view());
  }

  requests(): RequestView[] {
    return [...this.#requests.values()];
  }

  blocked(): string[] {
    return [...this.#blocked];
  }

  /** Those that have not ended. */
  transfers(): TransferView[] {
    return this.#transfers().map(({ view }) => view);
  }

  account(): Account {
    const friends = [...this.#friends.values()];
    return {
      profile: { ...this.#profile, friends: friends.map((friend) => friend.saved()) },
      blocked: this.blocked(),
      requests: this.requests(),
      unsent: friends.flatMap(({ key, letters }) =>
        letters.messages().map((message) => ({ ...message, key })),
      ),
      heard: friends.flatMap(({ key, heard }) => (heard ? { key, label: toHex(heard) } : [])),
    };
  }

  setCard(changes: Partial<Card>): void {
    const { name, statusMessage, presence } = { ...this.#profile, ...changes };
    encodeWithin(name, LIMITS.name, "name");
    encodeWithin(statusMessage, LIMITS.statusMessage, "status");
    this.#profile = { ...this.#profile, name, statusMessage, presence };
    for (const friend of this.#friends.values()) friend.sendCard();
    this.#showSelf();
  }

  /** Gives us a new ID. Friends stay, and requests to the old one are ignored. */
  renewId(): void {
    this.#profile = { ...this.#profile, nospam: this.#parts.context.random(NOSPAM_SIZE) };
    this.#showSelf();
  }

  /** Sends a request until it is accepted. Returns the friend's key. */
  add(id: string, message = ""): string {
    const { key, nospam } = parseToxId(id);
    const request = { nospam, message: message || DEFAULT_REQUEST };
    encodeWithin(request.message, LIMITS.request, "friend request");
    const known = this.#friends.get(toHex(key));
    // The first request may have gone to an ID that they have given up.
    if (known?.view().requested) known.setRequest(request);
    else this.#addNew({ ...BLANK_CARD, key, lastSeen: 0, request });
    this.changed.emit();
    return toHex(key);
  }

  /** Also works without a request, if they do the same. */
  accept(key: string): void {
    this.#addNew({ ...BLANK_CARD, key: parseKey(key), lastSeen: 0 });
  }

  /** They are not told. */
  decline(key: string): void {
    if (this.#requests.delete(key)) this.#declined.set(key, true);
    this.changed.emit();
  }

  /** Their unsent messages go too. They only see us go offline. */
  remove(key: string): void {
    this.#parts.connections.remove(this.#friend(key).connection);
    this.#friends.delete(key);
    this.#parts.emit({ type: "removed", key });
  }

  /** Removes them, and ignores their requests until we add them or unblock them. */
  block(key: string): void {
    const canonical = toHex(parseKey(key));
    this.#blocked.add(canonical);
    this.#requests.delete(canonical);
    if (this.#friends.has(canonical)) this.remove(canonical);
    this.changed.emit();
  }

  unblock(key: string): void {
    this.#blocked.delete(key);
    this.#declined.delete(key);
    this.changed.emit();
  }

  /** Waits for the friend if need be, and goes in parts if it is long. Returns the id that its receipt will have. */
  send(key: string, text: string, action = false): number {
    if (text === "") throw malformed("message", "it is empty");
    const id = this.#friend(key).send({ text, action }, this.#parts.nextId());
    this.changed.emit();
    return id;
  }

  /** How many parts of messages wait for their receipts. */
  unreceipted(key: string): number {
    return this.#friend(key).letters.size;
  }

  /** Gives up the messages that have no receipt, and returns their ids. Those that a session has taken may still arrive. */
  withdraw(key: string): number[] {
    const { letters } = this.#friend(key);
    const ids = letters.messages().map(({ id }) => id);
    letters.clear();
    this.changed.emit();
    return ids;
  }

  setTyping(key: string, typing: boolean): void {
    this.#friend(key).setTyping(typing);
  }

  /** For `Post`. Resolves when all have arrived, and rejects if the session ends first. */
  async sendPackets(key: string, packets: readonly Bytes[]): Promise<void> {
    await this.#friend(key).sendPackets(packets);
  }

  /** Moves a session's packets to another channel for as long as they get through there. */
  setShortcut(key: string, send: Shortcut | undefined): void {
    this.#friends.get(key)?.connection.setShortcut(send);
  }

  receiveByShortcut(key: string, datagram: Bytes): void {
    this.#friends.get(key)?.connection.receiveByShortcut(datagram);
  }

  /** Returns the transfer's id. */
  offerFile(key: string, file: OutgoingFile): number {
    const { files } = this.#friend(key);
    if (!files) throw offline();
    return files.offer(file);
  }

  acceptFile(id: number): ReadableStream<Bytes> {
    const transfer = this.#transfers().find(({ view }) => view.id === id && view.state.phase === "offered");
    if (!(transfer instanceof Incoming)) throw new VeldtError({ code: "tox", fault: "file-gone" });
    return transfer.accept();
  }

  cancelFile(id: number): void {
    this.#transfers()
      .find(({ view }) => view.id === id)
      ?.cancel();
  }

  #transfers() {
    return [...this.#friends.values()].flatMap(({ files }) => files?.all() ?? []);
  }

  #friend(key: string): Friend {
    const friend = this.#friends.get(key);
    if (!friend) throw new VeldtError({ code: "tox", fault: "friend-unknown" });
    return friend;
  }

  #addNew(saved: SavedFriend): void {
    const key = toHex(saved.key);
    if (equal(saved.key, this.#parts.publicKey)) throw new VeldtError({ code: "tox", fault: "own-id" });
    if (this.#friends.has(key)) throw new VeldtError({ code: "tox", fault: "friend-known" });
    if (this.#friends.size >= MAX_FRIENDS) throw new VeldtError({ code: "tox", fault: "too-many-friends" });
    const friend = this.#befriend(saved);
    this.#requests.delete(key);
    this.unblock(key);
    friend.show();
  }

  #befriend(saved: SavedFriend): Friend {
    const friend = new Friend(this.#parts, saved);
    this.#friends.set(friend.key, friend);
    return friend;
  }

  #onRequest(key: string, body: Reader): void {
    if (!equal(body.bytes(NOSPAM_SIZE), this.#profile.nospam) || body.remaining === 0) return;
    if ([this.#friends, this.#requests, this.#declined, this.#blocked].some((known) => known.has(key)))
      return;
    const request = { key, message: decodeText(body.rest()) };
    this.#requests.set(key, request);
    this.#parts.emit({ type: "request", request });
  }

  #showSelf(): void {
    this.#parts.emit({ type: "self", self: this.self() });
  }
}
