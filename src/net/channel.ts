import type { Stream, StreamCloseEvent, StreamMessageEvent } from "@libp2p/interface";
import { Uint8ArrayList } from "uint8arraylist";
import { onAbort } from "../async/abort.ts";
import { Emitter } from "../async/emitter.ts";
import { Turns } from "../async/turns.ts";
import type { Bytes } from "../bytes/bytes.ts";
import { Writer } from "../bytes/writer.ts";
import { malformed, toError } from "../errors/error.ts";

const HEADER_SIZE = 4;
/** Charged for every unread message besides its bytes, so that empty ones are bounded too. */
const MESSAGE_OVERHEAD = 64;
/** Anything longer is bulk, and waits its turn on the link. Requests and receipts are shorter. */
const MAX_CONTROL_BYTES = 4096;
/** Channels take turns at this grain. */
const SLICE_BYTES = 128 * 1024;
const DEFAULT_MAX_UNSENT_BYTES = 32 * 1024 * 1024;

export interface Protocol {
  id: string;
  maxMessageBytes: number;
  /** Pausing a stream is unsafe on some transports, so a peer that runs further ahead than this is cut off. */
  maxUnreadBytes: number;
  /** Writers are meant to wait for each other. If they get this far ahead all the same, the channel closes. */
  maxUnsentBytes?: number;
  /** Its channels are open for as long as their link is, and are no reason to keep that link. */
  incidental?: boolean;
}

/** The link beneath a channel. */
export interface Carrier {
  sent(bytes: number): void;
  received(bytes: number): void;
  /** Awaited before anything is sent, where an operator limits bandwidth. */
  throttle?: (size: number, signal: AbortSignal) => Promise<void>;
  /** Calls `send` when the link has room for bulk. */
  pace?: (size: number, send: () => void, signal: AbortSignal) => Promise<void>;
}

/** What a protocol needs of a channel. */
export type Conduit = Pick<Channel, "read" | "write" | "close" | "closed">;

/** Whole messages over a libp2p stream, each after its length as a u32. */
export class Channel {
  readonly #stream: Stream;
  readonly #protocol: Protocol;
  readonly #carrier: Carrier;
  readonly #writes = new Turns();
  readonly #closed = new AbortController();
  readonly #drained = new Emitter();
  readonly #unread: Bytes[] = [];
  readonly #readers: PromiseWithResolvers<Bytes>[] = [];
  readonly #header = new Uint8Array(HEADER_SIZE);
  #unreadBytes = 0;
  #unsentBytes = 0;
  /** The header, or the body that it announced. */
  #filling: Bytes = this.#header;
  #filled = 0;

  /** The channel lives until `owner` aborts, or either end closes it. */
  constructor(stream: Stream, protocol: Protocol, owner: AbortSignal, carrier: Carrier) {
    this.#carrier = carrier;
    this.#stream = stream;
    this.#protocol = protocol;
    const onMessage = ({ data }: StreamMessageEvent) => {
      carrier.received(data.byteLength);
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
    const frame = new Uint8ArrayList(new Writer().u32(message.length).finish(), message);
    this.#unsentBytes += message.length + MESSAGE_OVERHEAD;
    if (this.#unsentBytes > (this.#protocol.maxUnsentBytes ?? DEFAULT_MAX_UNSENT_BYTES))
      this.close(new Error("the other side does not read what it is sent"));
    await this.#writes.take(() => this.#send(frame));
    this.#unsentBytes -= message.length + MESSAGE_OVERHEAD;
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

  async #send(frame: Uint8ArrayList): Promise<void> {
    const pace = frame.length > MAX_CONTROL_BYTES ? this.#carrier.pace : undefined;
    for (let start = 0; start < frame.length; start += SLICE_BYTES) {
      this.closed.throwIfAborted();
      const slice = frame.sublist(start, Math.min(start + SLICE_BYTES, frame.length));
      const send = () => {
        this.#carrier.sent(slice.length);
        this.#stream.send(slice);
      };
      if (this.#carrier.throttle) await this.#carrier.throttle(slice.length, this.closed);
      if (pace) await pace(slice.length, send, this.closed);
      else send();
      // `stream.onDrain()` blocks only the first time.
      while (this.#stream.writableNeedsDrain) await this.#drained.next(this.closed);
    }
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
