/** Conversations: what the client sends and hears, written into the history. */
import { abortable } from "../../async/abort.ts";
import type { Clock } from "../../async/clock.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { bundle, isSourceFolder } from "../../files/source-file.ts";
import type { PeerApi, SendOptions, ShareView, Source, SourceFile } from "../../peer/api.ts";
import type { Entry, History } from "../../tox/history.ts";
import type { ToxEvent } from "../../tox/messenger/views.ts";
import type { Alerts } from "./alerts.ts";
import type { Card, ChatApi, ChatView, TransferView } from "./api.ts";
import type { DirectChannels } from "./direct.ts";
import { formatOffer } from "./offer.ts";
import type { RemoteMessenger } from "./remote.ts";

interface Parts {
  messenger: RemoteMessenger;
  history: History;
  direct: DirectChannels;
  alerts: Alerts;
  peer: PeerApi;
  clock: Clock;
  lifetime: AbortSignal;
}

export class Chat implements ChatApi {
  readonly #parts: Parts;
  /** Those that have not ended, each with its place in the history. */
  readonly #transfers = new Map<number, { view: TransferView; at: number; index: number }>();

  constructor(parts: Parts) {
    this.#parts = parts;
    parts.messenger.events.on((event) => this.#onEvent(event));
  }

  view(): ChatView {
    const { messenger, history, direct } = this.#parts;
    const contacts = messenger
      .friends()
      .map((friend) => ({ ...friend, ...history.thread(friend.key), tab: direct.standingOf(friend.key) }));
    const transfers = [...this.#transfers.values()].map(({ view }) => view);
    return { ...messenger.lists, self: messenger.self(), contacts, transfers, unsent: [...messenger.unsent] };
  }

  setCard(changes: Partial<Card>): Promise<void> {
    return this.#parts.messenger.calls.setCard(changes);
  }

  renewId(): Promise<void> {
    return this.#parts.messenger.calls.renewId();
  }

  add(id: string, message: string): Promise<string> {
    return this.#parts.messenger.calls.add(id, message);
  }

  accept(key: string): Promise<void> {
    return this.#parts.messenger.calls.accept(key);
  }

  decline(key: string): Promise<void> {
    return this.#parts.messenger.calls.decline(key);
  }

  async remove(key: string): Promise<void> {
    await this.#parts.messenger.calls.remove(key);
    await this.#parts.history.clear(key, true);
  }

  async block(key: string): Promise<void> {
    await this.#parts.messenger.calls.block(key);
    await this.#parts.history.clear(key, true);
  }

  unblock(key: string): Promise<void> {
    return this.#parts.messenger.calls.unblock(key);
  }

  allowDirect(key: string, allowed: boolean): Promise<void> {
    this.#parts.history.change(key, { allowsDirect: allowed });
    this.#parts.direct.review();
    return this.#parts.history.settled();
  }

  async send(key: string, text: string, action: boolean): Promise<void> {
    const { messenger, history, clock } = this.#parts;
    const id = await messenger.calls.send(key, text, action);
    messenger.unsent.add(id);
    // An entry that outlasted a reload without its place in the queue would pass for delivered.
    history.after(messenger.engine.saved());
    history.append(key, { kind: "text", id, at: clock.now(), mine: true, text, action });
  }

  setTyping(key: string, typing: boolean): Promise<void> {
    return this.#parts.messenger.calls.setTyping(key, typing);
  }

  async sendFiles(key: string, sources: Source[], options: SendOptions): Promise<void> {
    const { messenger, direct, peer } = this.#parts;
    const online = messenger.friends().some((friend) => friend.key === key && friend.connection !== "none");
    if (online && !direct.standingOf(key) && !sources.some(isSourceFolder)) {
      for (const file of sources) await messenger.calls.offerFile(key, file as SourceFile);
      return;
    }
    const id = await peer.send(bundle(sources), options);
    let share: ShareView | undefined;
    peer.watch(({ shares }) => (share = shares.find((each) => each.id === id)))();
    if (share) await this.send(key, formatOffer(share), false);
  }

  async acceptFile(id: number): Promise<ReadableStream<Bytes>> {
    const { messenger, lifetime } = this.#parts;
    await messenger.engine.acceptFile(id);
    return new ReadableStream({
      async pull(controller) {
        const chunk = await abortable(messenger.engine.readFile(id), lifetime);
        if (chunk) controller.enqueue(chunk);
        else controller.close();
      },
      cancel: () => abortable(this.cancelFile(id), lifetime),
    });
  }

  cancelFile(id: number): Promise<void> {
    return this.#parts.messenger.engine.cancelFile(id);
  }

  read(key: string, most: number): Promise<Entry[]> {
    return this.#parts.history.read(key, most);
  }

  markRead(key: string): Promise<void> {
    this.#parts.history.change(key, { unread: 0 });
    this.#parts.alerts.withdraw(key);
    return Promise.resolve();
  }

  /** A message that waits would go out unseen, and a file would have no entry to be accepted or stopped by. */
  async clearHistory(key: string): Promise<void> {
    const { messenger, history } = this.#parts;
    for (const id of await messenger.calls.withdraw(key)) messenger.unsent.delete(id);
    for (const { view } of [...this.#transfers.values()])
      if (view.key === key) await this.cancelFile(view.id);
    await history.clear(key, false);
  }

  #onEvent(event: ToxEvent): void {
    const { clock, alerts } = this.#parts;
    if (event.type === "transfer") this.#onTransfer(event.transfer);
    if (event.type === "request") alerts.request();
    if (event.type !== "message") return;
    const { key, text, action } = event;
    // Tox gives a message no id, so it goes by its place, below those of our own.
    const id = -1 - this.#parts.history.thread(key).count;
    this.#append(key, { kind: "text", id, at: clock.now(), mine: false, text, action });
  }

  #onTransfer(view: TransferView): void {
    const { id, key, direction, name, size, state } = view;
    const known = this.#transfers.get(id);
    const at = known?.at ?? this.#parts.clock.now();
    const entry: Entry = { kind: "file", id, at, mine: direction === "out", name, size, state };
    const index = known?.index ?? this.#append(key, entry);
    if (state.phase === "offered" || state.phase === "running") {
      this.#transfers.set(id, { view, at, index });
    } else {
      this.#transfers.delete(id);
      this.#parts.history.replace(key, index, entry);
    }
  }

  #append(key: string, entry: Entry): number {
    const { messenger, history, alerts } = this.#parts;
    if (!entry.mine) alerts.message(key, () => messenger.friends().find((friend) => friend.key === key));
    return history.append(key, entry);
  }
}
