/** One feature's messages. With each friend, one at a time is under way in each direction, which bounds what is held. */
import { abortable, onAbort, scoped } from "../../async/abort.ts";
import { Emitter } from "../../async/emitter.ts";
import { Turns } from "../../async/turns.ts";
import { concat, type Bytes } from "../../bytes/bytes.ts";
import { problemOf, VeldtError } from "../../errors/error.ts";
import { PART_SIZE, type Frame, type Part } from "./wire.ts";

/** Parts are handed over in batches, two at a time, so that a long message does not fill the session's queue. */
const BATCH_SIZE = 128 * PART_SIZE;
const MAX_QUEUED = 1024;

export interface TopicSpec<T> {
  /** With a version, as in `vault/1`. At most 32 ASCII characters. */
  name: string;
  /** Of one encoded message. A friend can make us hold this much. */
  maxBytes: number;
  encode(message: T): Bytes;
  /** Throws `malformed` to refuse the message. */
  decode(bytes: Bytes): T;
}

/** The sender hears that its message was taken once this has resolved, and that it was refused if this throws. */
export type Handler<T> = (from: string, message: T) => void | Promise<void>;

/** One session with a friend who runs Veldt. */
export interface Line {
  topics: string[];
  ended: AbortSignal;
  /** Resolves when they have arrived, or the session has ended. */
  send(frames: Frame[]): Promise<void>;
}

export interface TopicParts {
  /** Throws if there is no such friend. */
  checkFriend(key: string): void;
  lineTo(key: string): Line | undefined;
  changed: Emitter;
  nextId(): number;
  report(error: unknown): void;
  lifetime: AbortSignal;
}

/** What is under way with one friend. It outlasts their sessions. */
class Exchange {
  readonly turns = new Turns();
  readonly answered = new Emitter<{ id: number; taken: boolean }>();
  queued = 0;
  arriving: { id: number; size: number; length: number; parts: Bytes[] } | undefined;
  /** The last whole message. It comes again if a session ended before its answer arrived. */
  last: { id: number; taken: Promise<boolean>; busy: boolean } | undefined;
}

export class Topic<T> {
  readonly #spec: TopicSpec<T>;
  readonly #handle: Handler<T>;
  readonly #parts: TopicParts;
  readonly #exchanges = new Map<string, Exchange>();

  constructor(spec: TopicSpec<T>, handle: Handler<T>, parts: TopicParts) {
    this.#spec = spec;
    this.#handle = handle;
    this.#parts = parts;
  }

  /** Whether the friend is online, and has this topic open too. */
  reaches(key: string): boolean {
    return this.#lineTo(key) !== undefined;
  }

  /**
   * Waits until the friend is reached, starts over after a lost session, and resolves when their handler has taken
   * the message. Messages to one friend arrive in order, so a handler must not wait for its own answer to be taken.
   */
  async send(key: string, message: T, signal: AbortSignal): Promise<void> {
    const { maxBytes } = this.#spec;
    const bytes = this.#spec.encode(message);
    if (bytes.length > maxBytes)
      throw new VeldtError({ code: "tox-too-long", what: "message", most: maxBytes });
    this.#parts.checkFriend(key);
    const exchange = this.#exchangeWith(key);
    if (exchange.queued === MAX_QUEUED) throw new VeldtError({ code: "tox", fault: "queue-full" });
    exchange.queued++;
    const delivery = exchange.turns.take(() => this.#deliver(key, bytes, signal));
    const taken = await abortable(
      delivery.finally(() => exchange.queued--),
      signal,
    );
    if (!taken) throw new VeldtError({ code: "tox", fault: "request-refused" });
  }

  /** For `Post`. */
  receive(key: string, frame: Exclude<Frame, { kind: "hello" }>): void {
    const exchange = this.#exchangeWith(key);
    if (frame.kind === "answer") exchange.answered.emit(frame);
    else this.#onPart(key, exchange, frame);
  }

  /** For `Post`. */
  forget(key: string): void {
    this.#exchanges.delete(key);
  }

  #lineTo(key: string): Line | undefined {
    const line = this.#parts.lineTo(key);
    return line?.topics.includes(this.#spec.name) ? line : undefined;
  }

  #exchangeWith(key: string): Exchange {
    const exchange = this.#exchanges.get(key) ?? new Exchange();
    this.#exchanges.set(key, exchange);
    return exchange;
  }

  /** An attempt that has begun runs to its answer whatever `signal` says, so that the next message does not meet it. */
  async #deliver(key: string, bytes: Bytes, signal: AbortSignal): Promise<boolean> {
    const { lifetime } = this.#parts;
    const id = this.#parts.nextId();
    for (;;) {
      const line = await scoped(signal, (waiting, abort) => {
        onAbort(
          waiting,
          onAbort(lifetime, () => abort(lifetime.reason as Error)),
        );
        return this.#parts.changed.until(() => {
          waiting.throwIfAborted();
          this.#parts.checkFriend(key);
          return this.#lineTo(key);
        }, waiting);
      });
      const answer = await scoped(line.ended, (attempt) =>
        this.#attempt(key, line, id, bytes, attempt),
      ).catch((error: unknown) => {
        if (!line.ended.aborted) throw error;
      });
      if (answer !== undefined) return answer;
    }
  }

  async #attempt(key: string, line: Line, id: number, bytes: Bytes, signal: AbortSignal): Promise<boolean> {
    const answer = Promise.withResolvers<boolean>();
    onAbort(
      signal,
      this.#exchangeWith(key).answered.on((frame) => {
        if (frame.id === id) answer.resolve(frame.taken);
      }),
    );
    const header = { kind: "part", topic: this.#spec.name, id, size: bytes.length } as const;
    // An empty message is one empty part.
    const end = Math.max(bytes.length, 1);
    let earlier = Promise.resolve();
    for (let start = 0; start < end; start += BATCH_SIZE) {
      const parts: Part[] = [];
      for (let offset = start; offset < Math.min(start + BATCH_SIZE, end); offset += PART_SIZE)
        parts.push({ ...header, offset, bytes: bytes.subarray(offset, offset + PART_SIZE) });
      const sent = line.send(parts);
      await abortable(earlier, signal);
      earlier = sent;
    }
    return abortable(answer.promise, signal);
  }

  #onPart(key: string, exchange: Exchange, { topic, id, size, offset, bytes }: Part): void {
    const answer = (taken: boolean) =>
      void this.#parts.lineTo(key)?.send([{ kind: "answer", topic, id, taken }]);
    if (offset === 0) {
      const fits = size <= this.#spec.maxBytes;
      exchange.arriving = fits ? { id, size, length: 0, parts: [] } : undefined;
      if (!fits) answer(false);
    }
    const { arriving } = exchange;
    if (arriving?.id !== id || arriving.length !== offset) return;
    if (bytes.length !== Math.min(PART_SIZE, arriving.size - offset)) return;
    arriving.parts.push(bytes);
    arriving.length += bytes.length;
    if (arriving.length < arriving.size) return;

    exchange.arriving = undefined;
    if (exchange.last?.id !== id) {
      if (exchange.last?.busy) {
        answer(false);
        return;
      }
      const last = { id, busy: true, taken: this.#take(key, concat(arriving.parts)) };
      exchange.last = last;
      void last.taken.then(() => (last.busy = false));
    }
    void exchange.last.taken.then(answer);
  }

  async #take(key: string, bytes: Bytes): Promise<boolean> {
    try {
      await this.#handle(key, this.#spec.decode(bytes));
      return true;
    } catch (error) {
      if (problemOf(error).code === "unexpected") this.#parts.report(error);
      return false;
    }
  }
}
