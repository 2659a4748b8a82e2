/** libp2p's streams and connection, mapped one to one onto those of a WebTransport session. */
import type { Logger, MessageStream, MessageStreamDirection, StreamMuxerFactory } from "@libp2p/interface";
import {
  AbstractMultiaddrConnection,
  AbstractStream,
  AbstractStreamMuxer,
  type SendResult,
} from "@libp2p/utils";
import type { Multiaddr } from "@multiformats/multiaddr";
import type { Uint8ArrayList } from "uint8arraylist";
import { toError } from "../../errors/error.ts";
import type { QuicSession } from "../platform.ts";
import { Datagrams } from "./datagrams.ts";

const PROTOCOL = "/webtransport";
/** Bytes that QUIC has not yet taken, above which a stream's sender is made to wait. */
const HIGH_WATER_BYTES = 512 * 1024;

type NativeStream = ReadableWritablePair<Uint8Array, Uint8Array>;
const ignore = () => undefined;

/** Those of the session that a stream belongs to, if it is one of HTTP/3. libp2p's connections do not tell. */
export function datagramsOf(stream: MessageStream): Datagrams | undefined {
  return stream instanceof QuicStream ? stream.connection.datagrams : undefined;
}

export class QuicConnection extends AbstractMultiaddrConnection {
  readonly session: QuicSession;
  readonly #incoming: ReadableStreamDefaultReader<NativeStream>;
  #streams = 0;
  #datagrams: Datagrams | undefined;

  constructor(
    session: QuicSession,
    init: { remoteAddr: Multiaddr; direction: MessageStreamDirection; log: Logger },
  ) {
    super(init);
    this.session = session;
    this.#incoming = (session.incomingBidirectionalStreams as ReadableStream<NativeStream>).getReader();
    const onClosed = () => this.onTransportClosed();
    session.closed.then(onClosed, onClosed);
  }

  get datagrams(): Datagrams | undefined {
    return (this.#datagrams ??= Datagrams.of(this.session));
  }

  get muxerFactory(): StreamMuxerFactory {
    return { protocol: PROTOCOL, createStreamMuxer: (stream) => new QuicMuxer(stream, this) };
  }

  async openStream(): Promise<QuicStream> {
    const native = (await this.session.createBidirectionalStream()) as NativeStream;
    return new QuicStream(native, String(this.#streams++), "outbound", this);
  }

  async acceptStream(): Promise<QuicStream> {
    const next = await this.#incoming.read();
    if (next.done) throw new Error("the session was closed");
    return new QuicStream(next.value, String(this.#streams++), "inbound", this);
  }

  sendData(): SendResult {
    throw new Error("data travels on the session's streams");
  }

  sendClose(): Promise<void> {
    this.sendReset();
    return Promise.resolve();
  }

  sendReset(): void {
    this.session.close();
  }

  sendPause(): void {
    // Each stream has its own flow control.
  }

  sendResume(): void {
    // It never paused.
  }
}

class QuicMuxer extends AbstractStreamMuxer<QuicStream> {
  readonly #connection: QuicConnection;

  constructor(stream: MessageStream, connection: QuicConnection) {
    super(stream, { protocol: PROTOCOL, name: "muxer" });
    this.#connection = connection;
    const accept = async () => {
      for (;;) this.onRemoteStream(await connection.acceptStream());
    };
    accept().catch((error: unknown) => connection.abort(toError(error)));
  }

  onCreateStream(): Promise<QuicStream> {
    return this.#connection.openStream();
  }

  onData(): void {
    // Nothing arrives outside a stream.
  }
}

class QuicStream extends AbstractStream {
  readonly connection: QuicConnection;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  #unsentBytes = 0;
  #pause: PromiseWithResolvers<void> | undefined;

  constructor(
    native: NativeStream,
    id: string,
    direction: MessageStreamDirection,
    connection: QuicConnection,
  ) {
    super({ id, direction, log: connection.log });
    this.connection = connection;
    this.#reader = native.readable.getReader();
    this.#writer = native.writable.getWriter();
    this.#writer.closed.catch(ignore);
    this.#receive().catch(() => {
      this.onRemoteReset();
      // QUIC counts a stream against the session's limit until both directions have ended.
      this.sendReset();
    });
  }

  async #receive(): Promise<void> {
    for (let next = await this.#reader.read(); !next.done; next = await this.#reader.read()) {
      this.onData(next.value);
      if (this.#pause) await this.#pause.promise;
    }
    this.onRemoteCloseWrite();
  }

  sendData(data: Uint8ArrayList): SendResult {
    const bytes = data.subarray();
    const { length } = bytes;
    this.#unsentBytes += length;
    this.#writer.write(bytes).then(
      () => {
        this.#unsentBytes -= length;
        if (this.writableNeedsDrain && this.#unsentBytes < HIGH_WATER_BYTES) this.safeDispatchEvent("drain");
      },
      (error: unknown) => this.abort(toError(error)),
    );
    return { sentBytes: length, canSendMore: this.#unsentBytes < HIGH_WATER_BYTES };
  }

  sendCloseWrite(): Promise<void> {
    // A browser settles this only when the other end has confirmed, a round trip that no caller needs to wait for.
    this.#writer.close().catch(ignore);
    return Promise.resolve();
  }

  sendCloseRead(): Promise<void> {
    return this.#reader.cancel().catch(ignore);
  }

  sendReset(): void {
    this.#writer.abort().catch(ignore);
    this.#reader.cancel().catch(ignore);
    this.sendResume();
  }

  sendPause(): void {
    this.#pause ??= Promise.withResolvers();
  }

  sendResume(): void {
    this.#pause?.resolve();
    this.#pause = undefined;
  }
}
