/** Lets other features exchange messages of any length with friends who run Veldt. It can run on any thread. */
import { onAbort } from "../../async/abort.ts";
import { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import { Reader } from "../../bytes/reader.ts";
import { VeldtError } from "../../errors/error.ts";
import { guarded, type ToxContext } from "../context.ts";
import type { Messenger } from "../messenger/messenger.ts";
import type { FriendView, SelfView, ToxEvent } from "../messenger/views.ts";
import { Topic, type Handler, type Line, type TopicSpec } from "./topic.ts";
import { decodeFrame, encodeFrame } from "./wire.ts";

/** A messenger, or a likeness of one on another thread. */
export type Carrier = Pick<Messenger, "events" | "self" | "friends" | "sendPackets">;

type Tools = Pick<ToxContext, "random" | "report">;

export class Post {
  /** Fires when `friends()`, or whom a topic reaches, may have changed. */
  readonly changed = new Emitter();
  readonly #carrier: Carrier;
  readonly #tools: Tools;
  readonly #running = new AbortController();
  readonly #topics = new Map<string, Pick<Topic<unknown>, "receive" | "forget">>();
  readonly #lines = new Map<string, Line & { end: () => void }>();
  #lastId: number;

  constructor(carrier: Carrier, tools: Tools) {
    this.#carrier = carrier;
    this.#tools = tools;
    // Random, so that the first message after a restart is not taken for the last one before it.
    this.#lastId = new Reader(tools.random(4), "random bytes").u32();
    onAbort(
      this.lifetime,
      carrier.events.on((event) => this.#onEvent(event)),
    );
    for (const friend of carrier.friends()) this.#onEvent({ type: "friend", friend });
  }

  /** Aborts when the client stops. */
  get lifetime(): AbortSignal {
    return this.#running.signal;
  }

  self(): SelfView {
    return this.#carrier.self();
  }

  friends(): FriendView[] {
    return this.#carrier.friends();
  }

  /** A topic stays open for as long as the client runs. */
  open<T>(spec: TopicSpec<T>, handle: Handler<T>): Topic<T> {
    if (this.#topics.has(spec.name) || !/^[!-~]{1,32}$/.test(spec.name))
      throw new RangeError(`the topic "${spec.name}" is open already, or badly named`);
    const topic = new Topic(spec, handle, {
      checkFriend: (key) => {
        if (!this.#lines.has(key) && !this.friends().some((friend) => friend.key === key))
          throw new VeldtError({ code: "tox", fault: "friend-unknown" });
      },
      lineTo: (key) => this.#lines.get(key),
      changed: this.changed,
      nextId: () => (this.#lastId = (this.#lastId + 1) >>> 0),
      report: this.#tools.report,
      lifetime: this.lifetime,
    });
    this.#topics.set(spec.name, topic);
    for (const line of this.#lines.values()) this.#greet(line);
    return topic;
  }

  close(): void {
    this.#running.abort(new VeldtError({ code: "tox", fault: "friend-offline" }));
    for (const key of this.#lines.keys()) this.#hangUp(key);
  }

  #onEvent(event: ToxEvent): void {
    switch (event.type) {
      case "packet":
        guarded(this.#tools, () => this.#onPacket(event.key, event.data));
        return;
      case "friend": {
        const { key, connection } = event.friend;
        if (connection === "none") this.#hangUp(key);
        else if (!this.#lines.has(key)) this.#connect(key);
        break;
      }
      case "removed":
        this.#hangUp(event.key);
        for (const topic of this.#topics.values()) topic.forget(event.key);
        break;
      default:
        return;
    }
    this.changed.emit();
  }

  #onPacket(key: string, data: Bytes): void {
    const [line, frame] = [this.#lines.get(key), decodeFrame(data)];
    if (!line) return;
    if (frame.kind === "hello") {
      line.topics = frame.topics;
      this.changed.emit();
    } else {
      this.#topics.get(frame.topic)?.receive(key, frame);
    }
  }

  #connect(key: string): void {
    const session = new AbortController();
    const line: Line = {
      topics: [],
      ended: session.signal,
      // It fails only with the session, whose end comes as an event.
      send: (frames) => this.#carrier.sendPackets(key, frames.map(encodeFrame)).catch(() => undefined),
    };
    this.#lines.set(key, Object.assign(line, { end: () => session.abort() }));
    if (this.#topics.size > 0) this.#greet(line);
  }

  #hangUp(key: string): void {
    const line = this.#lines.get(key);
    this.#lines.delete(key);
    line?.end();
  }

  #greet(line: Line): void {
    void line.send([{ kind: "hello", topics: [...this.#topics.keys()] }]);
  }
}
