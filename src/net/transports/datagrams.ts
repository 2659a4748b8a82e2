import { Emitter } from "../../async/emitter.ts";
import type { Bytes } from "../../bytes/bytes.ts";
import type { QuicSession } from "../platform.ts";

/** In each direction. Browsers queue only a few by default, and drop the rest of a burst. */
const MAX_QUEUED = 128;

/** Some browsers have `writable`, and some only its successor. */
type Duplex = Omit<QuicSession["datagrams"], "writable"> & {
  writable?: WritableStream<Bytes>;
  createWritable?: () => WritableStream<Bytes>;
};

/** The datagrams of an HTTP/3 session. They may be lost, or overtake each other. They end with the session. */
export class Datagrams {
  readonly received = new Emitter<Bytes>();
  readonly sent = new Emitter<Bytes>();
  readonly #writer: WritableStreamDefaultWriter<Bytes>;
  #unsent = 0;

  /** Undefined if the platform cannot send any. */
  static of(session: QuicSession): Datagrams | undefined {
    const duplex = session.datagrams as Duplex | undefined;
    const writable = duplex?.createWritable?.() ?? duplex?.writable;
    if (!duplex || !writable) return undefined;
    duplex.incomingHighWaterMark = duplex.outgoingHighWaterMark = MAX_QUEUED;
    return new Datagrams(duplex.readable as ReadableStream<Bytes>, writable);
  }

  private constructor(readable: ReadableStream<Bytes>, writable: WritableStream<Bytes>) {
    this.#writer = writable.getWriter();
    this.#writer.closed.catch(() => undefined);
    const listen = async (reader: ReadableStreamDefaultReader<Bytes>) => {
      for (let next = await reader.read(); !next.done; next = await reader.read())
        this.received.emit(next.value);
    };
    listen(readable.getReader()).catch(() => undefined);
  }

  send(datagram: Bytes): void {
    if (this.#unsent >= MAX_QUEUED) return;
    const done = () => this.#unsent--;
    this.#unsent++;
    this.sent.emit(datagram);
    this.#writer.write(datagram).then(done, done);
  }
}
