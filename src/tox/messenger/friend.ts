import { concat, utf8, type Bytes } from "../../bytes/bytes.ts";
import type { Reader } from "../../bytes/reader.ts";
import { VeldtError } from "../../errors/error.ts";
import type { ToxContext } from "../context.ts";
import type { FriendConnection } from "../friends/connection.ts";
import type { FriendConnections } from "../friends/connections.ts";
import { toHex } from "../id.ts";
import { Data, packet } from "../packets.ts";
import type { SavedFriend } from "../profile/profile.ts";
import type { Outbox } from "../session/outbox.ts";
import { Files } from "./files.ts";
import { LABEL_SIZE, Letters, MAX_UNRECEIPTED, type Labeller, type LetterPart } from "./letters.ts";
import { decodeText, LIMITS, truncate } from "./text.ts";
import { PRESENCES, type Card, type FriendView, type Message, type ToxEvent } from "./views.ts";

/** A friend who makes us answer, and never acknowledges the answers, is cut off here. */
const MAX_WAITING = 4 * MAX_UNRECEIPTED;

export interface FriendParts {
  context: ToxContext;
  connections: FriendConnections;
  card: () => Card;
  nextId: () => number;
  labelOf: Labeller;
  emit: (event: ToxEvent) => void;
}

export function offline(): VeldtError {
  return new VeldtError({ code: "tox", fault: "friend-offline" });
}

/** One friend: what they say of themselves, and what is on its way to them. */
export class Friend {
  readonly key: string;
  readonly connection: FriendConnection;
  /** Present while the friend is online, which takes a session and their word. */
  files: Files | undefined;
  /** The label of the last part of a message that came from them. */
  heard: Bytes | undefined;
  readonly letters: Letters;
  readonly #parts: FriendParts;
  /** Each fails a batch of packets that is under way. */
  readonly #batches = new Set<(error: Error) => void>();
  #saved: SavedFriend;
  #outbox: Outbox | undefined;
  /** Present in a session with a client that uses labels. `next` is for the message that it sends next. */
  #labels: { next?: Bytes } | undefined;
  #typing = { theirs: false, ours: false };
  #shown = "";

  constructor(parts: FriendParts, saved: SavedFriend) {
    this.key = toHex(saved.key);
    this.#parts = parts;
    this.#saved = saved;
    this.letters = new Letters(parts.labelOf, (id) => parts.emit({ type: "receipt", key: this.key, id }));
    this.connection = parts.connections.add(saved.key, {
      changed: () => this.#onConnection(),
      data: (kind, body) => this.#onData(kind, body),
    });
    this.setRequest(saved.request);
  }

  view(): FriendView {
    const { name, statusMessage, presence, lastSeen, request } = this.#saved;
    const connection = !this.files ? "none" : this.connection.route?.direct ? "direct" : "relayed";
    const [requested, typing] = [request !== undefined, this.#typing.theirs];
    return { key: this.key, name, statusMessage, presence, connection, requested, typing, lastSeen };
  }

  saved(): SavedFriend {
    return this.#saved;
  }

  setRequest(request: SavedFriend["request"]): void {
    this.#saved = { ...this.#saved, request };
    this.connection.request =
      request && concat([request.nospam, utf8(truncate(request.message, LIMITS.request))]);
  }

  send(message: Message, id: number): number {
    const parts = this.letters.add(message, id);
    if (this.files) this.#post(parts);
    return id;
  }

  async sendPackets(packets: readonly Bytes[]): Promise<void> {
    if (!this.files) throw offline();
    const { promise, resolve, reject } = Promise.withResolvers<undefined>();
    this.#batches.add(reject);
    for (const [index, body] of packets.entries()) {
      const delivered = index === packets.length - 1 ? () => resolve(undefined) : undefined;
      this.#outbox?.add({ data: packet(Data.veldt, body), rank: "bulk", delivered });
    }
    await promise.finally(() => this.#batches.delete(reject));
  }

  setTyping(typing: boolean): void {
    if (this.files && typing !== this.#typing.ours) this.#tell(Data.typing, Uint8Array.of(Number(typing)));
    this.#typing.ours = typing && this.files !== undefined;
  }

  sendCard(): void {
    if (!this.files) return;
    const { name, statusMessage, presence } = this.#parts.card();
    this.#tell(Data.name, utf8(name));
    this.#tell(Data.statusMessage, utf8(statusMessage));
    this.#tell(Data.presence, Uint8Array.of(PRESENCES.indexOf(presence)));
  }

  /** Emits the view, if it has changed. */
  show(changes: Partial<SavedFriend> = {}): void {
    this.#saved = { ...this.#saved, ...changes };
    const friend = this.view();
    const shown = JSON.stringify(friend);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#parts.emit({ type: "friend", friend });
  }

  #tell(kind: number, body: Bytes = new Uint8Array(), delivered?: () => void): void {
    this.#outbox?.add({ data: packet(kind, body), delivered });
  }

  #post(parts: LetterPart[]): void {
    for (const part of parts) {
      if (this.#labels) this.#tell(Data.label, this.letters.label(part));
      const delivered = () => this.letters.delivered(part);
      this.#tell(part.action ? Data.action : Data.message, utf8(part.text), delivered);
    }
  }

  #onConnection(): void {
    if (this.#outbox !== this.connection.outbox) {
      this.#outbox = this.connection.outbox;
      this.#goOffline();
      this.#labels = undefined;
      this.#tell(Data.label, this.heard);
      this.#tell(Data.online);
    }
    this.show();
  }

  #goOnline(outbox: Outbox): void {
    const { context, nextId, emit } = this.#parts;
    this.files = new Files(context, this.key, outbox, {
      nextId,
      changed: (transfer) => emit({ type: "transfer", transfer }),
    });
    this.setRequest(undefined);
    this.sendCard();
    this.#post(this.letters.parts());
    this.show({ lastSeen: context.clock.now() });
  }

  #goOffline(): void {
    const { files } = this;
    if (!files) return;
    this.files = undefined;
    this.#typing = { theirs: false, ours: false };
    files.close();
    for (const fail of this.#batches) fail(offline());
    this.show({ lastSeen: this.#parts.context.clock.now() });
  }

  #onData(kind: number, body: Reader): void {
    if (!this.#outbox) return;
    // Going offline ends the session too, so that no message is ever under way twice in one.
    if (kind === Data.offline || this.#outbox.waiting > MAX_WAITING) this.connection.session?.close();
    else if (this.files) this.#onOnlineData(kind, body, this.files);
    else if (kind === Data.online) this.#goOnline(this.#outbox);
    else if (kind === Data.label && !this.#labels) this.#onHeard(body.rest());
  }

  #onHeard(label: Bytes): void {
    this.#labels = {};
    if (label.length === LABEL_SIZE) this.letters.heard(label);
  }

  #onOnlineData(kind: number, body: Reader, files: Files): void {
    const text = (most: number) => {
      if (body.remaining > most) throw body.error("its text is too long");
      return decodeText(body.rest());
    };
    switch (kind) {
      case Data.message:
      case Data.action:
        if (body.remaining === 0) break;
        this.heard = this.#labels?.next;
        this.#parts.emit({
          type: "message",
          key: this.key,
          text: text(LIMITS.message),
          action: kind === Data.action,
        });
        break;
      case Data.label:
        if (this.#labels) this.#labels.next = body.bytes(LABEL_SIZE).slice();
        break;
      case Data.name:
        this.show({ name: text(LIMITS.name) });
        break;
      case Data.statusMessage:
        this.show({ statusMessage: text(LIMITS.statusMessage) });
        break;
      case Data.presence:
        this.show({ presence: PRESENCES[body.u8()] ?? "available" });
        break;
      case Data.typing:
        this.#typing.theirs = body.u8() !== 0;
        this.show();
        break;
      case Data.veldt:
        this.#parts.emit({ type: "packet", key: this.key, data: body.rest() });
        break;
      default:
        files.receive(kind, body);
    }
  }
}
