import type { Stream, StreamCloseEvent, StreamMessageEvent } from "@libp2p/interface";
import { onAbort } from "../async/abort.ts";
import { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed, toError } from "../errors/error.ts";

const HEADER_SIZE = 4;
/** Charged for every unread message besides its bytes, so that empty ones are bounded too. */
const MESSAGE_OVERHEAD = 64;

export interface Protocol {
  id: string;
  maxMessageBytes: number;
  /** Pausing a stream is unsafe on some transports, so a peer that runs further ahead than this is cut off. */
  maxUnreadBytes: number;
}

/** Whole messages over a libp2p stream, each after its length as a u32. */
export class Channel {
  readonly #stream: Stream;
  readonly #protocol: Protocol;
  readonly #closed = new AbortController();
  readonly #drained = new Emitter();
  readonly #unread: Bytes[] = [];
  readonly #readers: PromiseWithResolvers<Bytes>[] = [];
  readonly #header = new Uint8Array(HEADER_SIZE);
  #unreadBytes = 0;
  /** The header, or the body that it announced. */
  #filling: Bytes = this.#header;
  #filled = 0;

  /** The channel lives until `owner` aborts, or either end closes it. */
  constructor(stream: Stream, protocol: Protocol, owner: AbortSignal) {
    this.#stream = stream;
    this.#protocol = protocol;
    const onMessage = ({ data }: StreamMessageEvent) => {
      for (const chunk of data instanceof Uint8Array ? [data] : data) this.#receive(chunk);
    };
    const onDrain = () => this.#drained.emit();
    const onEnd = () => this.close(new Error("the other side closed the stream"));
    const onClose = (event: StreamCloseEvent) =>
      this.close(event.error ?? new Error("the connection was closed"));
    stream.addEventListener("message", onMessage);
    stream.addEventListener("drain", onDrain);
    stream.addEventListener("end", onEnd);
    stream.addEventListener("close", onClose);
    const release = onAbort(owner, () => this.close(toError(owner.reason)));
    onAbort(this.closed, () => {
      release();
      stream.removeEventListener("message", onMessage);
      stream.removeEventListener("drain", onDrain);
      stream.removeEventListener("end", onEnd);
      stream.removeEventListener("close", onClose);
    });
    if (stream.status !== "open") onEnd();
  }

  /** Aborts, with the cause as its reason, when the channel closes. */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** Concurrent reads are answered in the order they were made. What arrived before a close can still be read. */
  read(): Promise<Bytes> {
    const message = this.#unread.shift();
    if (message) {
      this.#unreadBytes -= message.length + MESSAGE_OVERHEAD;
      return Promise.resolve(message);
    }
    if (this.closed.aborted) return Promise.reject(toError(this.closed.reason));
    const reader = Promise.withResolvers<Bytes>();
    this.#readers.push(reader);
    return reader.promise;
  }

  /** Queues the message at once, and resolves when the transport has room for another. */
  async write(message: Bytes): Promise<void> {
    this.closed.throwIfAborted();
    this.#stream.send(new Writer().u32(message.length).bytes(message).finish());
    // `stream.onDrain()` blocks only the first time.
    while (this.#stream.writableNeedsDrain) await this.#drained.next(this.closed);
  }

  /** For protocols in which every message gets one reply, in order. Calls may overlap. */
  async call(request: Bytes): Promise<Bytes> {
    const [reply] = await Promise.all([this.read(), this.write(request).catch(() => undefined)]);
    return reply;
  }

  /** Discards whatever has not been sent. */
  close(reason = new Error("the stream was closed")): void {
    if (this.closed.aborted) return;
    this.#closed.abort(reason);
    for (const reader of this.#readers.splice(0)) reader.reject(reason);
    this.#stream.abort(reason);
  }

  #receive(chunk: Uint8Array): void {
    for (let offset = 0; !this.closed.aborted;) {
      const part = chunk.subarray(offset, offset + this.#filling.length - this.#filled);
      this.#filling.set(part, this.#filled);
      this.#filled += part.length;
      offset += part.length;
      if (this.#filled < this.#filling.length) return;

      this.#filled = 0;
      if (this.#filling === this.#header) this.#beginBody();
      else this.#deliver();
    }
  }

  #beginBody(): void {
    const length = new DataView(this.#header.buffer).getUint32(0);
    if (length > this.#protocol.maxMessageBytes)
      this.close(malformed("message", `${length} bytes is too long`));
    else this.#filling = new Uint8Array(length);
  }

  #deliver(): void {
    const message = this.#filling;
    this.#filling = this.#header;
    const reader = this.#readers.shift();
    if (reader) {
      reader.resolve(message);
      return;
    }
    this.#unread.push(message);
    this.#unreadBytes += message.length + MESSAGE_OVERHEAD;
    if (this.#unreadBytes > this.#protocol.maxUnreadBytes)
      this.close(new Error("the other side sent too much at once"));
  }
}
